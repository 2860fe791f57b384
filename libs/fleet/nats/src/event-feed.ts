import { isoTime, type AlarmEffect, type LogRecord, type StepRecord, type Transition } from '@belay/actors';
import type { Bus } from './bus';
import { BUS_FORMAT, subjects } from './subjects';

/** Keeps an event small enough for one message, since users' subscribers do not reassemble pieces. */
const TRANSITIONS_PER_EVENT = 500;

/** Publishes a node's transitions and alarms as they are made, for users' own subscribers. */
export class EventFeed {
  private waiting: StepRecord[] = [];

  constructor(private readonly bus: Bus) {}

  add(record: LogRecord): void {
    if (record.kind === 'step' && this.bus.nats && this.waiting.push(record) === 1) setImmediate(() => this.flush());
  }

  flush(): void {
    for (const record of this.waiting.splice(0)) this.announce(record);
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
