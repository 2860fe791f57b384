import { isoTime, type LogRecord, type StepRecord, type Transition } from '@belay/actors';
import type { AlarmNews } from '@belay/alerting';
import type { Bus } from './bus';
import { BUS_FORMAT, subjects } from './subjects';

/** These keep an event small enough for one message, since users' subscribers do not reassemble pieces. */
const TRANSITIONS_PER_EVENT = 500;
const CIRCUITS_PER_EVENT = 1000;

const headOf = ({ node, boot, seq, time, unit }: AlarmNews['origin']) => ({
  format: BUS_FORMAT,
  node,
  boot,
  seq,
  time: isoTime(time),
  unit,
});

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

  /** Long lists are cut into `parts`, each of which is a whole event. */
  announceAlarm({ type, alarm, added, recovered, origin }: AlarmNews): void {
    const { code, circuits = [], customers = [] } = alarm;
    const parts = Math.ceil(Math.max(1, circuits.length, recovered.length) / CIRCUITS_PER_EVENT);
    for (let part = 1; part <= parts; part++) {
      const partOf = (list: string[]): string[] =>
        list.slice((part - 1) * CIRCUITS_PER_EVENT, part * CIRCUITS_PER_EVENT);
      const content = {
        type,
        alarm: { ...alarm, circuits: partOf(circuits), customers: partOf(customers) },
        added: partOf(added),
        recovered: partOf(recovered),
      };
      this.bus.send(subjects.alarm(origin.node, code), { ...headOf(origin), ...content, part, parts });
    }
  }

  private announce(record: StepRecord): void {
    const { node, unit, transitions } = record;
    const head = headOf(record);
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
  }
}
