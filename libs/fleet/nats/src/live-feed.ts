import { isoTime, type AlarmEffect, type LogRecord, type StepRecord, type Transition } from '@belay/actors';
import { encodeRecord } from '@belay/event-log';
import type { Bus } from './bus';
import { BUS_FORMAT, subjects } from './subjects';

/** Keeps an event small enough for one message, since users' subscribers do not reassemble pieces. */
const TRANSITIONS_PER_EVENT = 500;

/** Publishes a node's records as they are made: whole for replicas, and as transitions and alarms for anyone. */
export class LiveFeed {
  private waiting: [record: LogRecord, json: string][] = [];

  constructor(
    private readonly bus: Bus,
    private readonly node: string,
  ) {}

  add(record: LogRecord, json: string): void {
    if (this.bus.nats && this.waiting.push([record, json]) === 1) setImmediate(() => this.flush());
  }

  flush(): void {
    const records = this.waiting.splice(0);
    if (records.length === 0) return;
    const lines = records.map(([record, json]) => encodeRecord(record, json));
    this.bus.send(subjects.live(this.node), Buffer.from(lines.join('')));
    for (const [record] of records) if (record.kind === 'step') this.announce(record);
  }

  private announce({ node, boot, seq, time, unit, transitions, effects }: StepRecord): void {
    const head = { format: BUS_FORMAT, node, boot, seq, time: isoTime(time), unit };
    const byKind = new Map<string, Transition[]>();
    for (const transition of transitions) {
      const alike = byKind.get(transition.kind) ?? [];
      alike.push(transition);
      byKind.set(transition.kind, alike);
    }
    for (const [kind, all] of byKind) {
      for (let start = 0; start < all.length; start += TRANSITIONS_PER_EVENT) {
        const some = all.slice(start, start + TRANSITIONS_PER_EVENT);
        this.bus.send(subjects.event(node, unit, kind), { ...head, transitions: some });
      }
    }
    for (const effect of effects) {
      if (!effect.type.startsWith('alarm.')) continue;
      const { type, alarm } = effect as AlarmEffect;
      this.bus.send(subjects.alarm(node, alarm.code), { ...head, type, alarm });
    }
  }
}
