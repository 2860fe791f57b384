import type { AlarmKind, Kernel, ObjectRef, Timers } from '@belay/actors';

/** The alarm waits this long, since a switchover passes through states that are no fault. */
const SETTLE_MS = 200;
/** For an outage: longer than a failover takes, and short enough for the alarm to stand within a second. */
export const OUTAGE_MS = 500;
/** What a circuit has just added raises no alarm until it works, or for this long: its other nodes and its CE need time. */
export const BRING_UP_MS = 30_000;
const NAMES_SHOWN = 3;
/** Objects that become due one after another join the alarm together, at most this often. */
const JOIN_MS = 100;

/** One alarm a group for a condition that thousands of objects may share, such as `redundancy-lost`. */
export class SummaryAlarm {
  /** The affected objects' groups, by name. */
  private readonly affected: Map<string, number>;
  /** When each has been affected for long enough to count. The timer may have been started for another. */
  private readonly dueAt: Map<string, number>;
  private readonly timers: Timers;
  /** The groups whose alarm is to be worked out in this step. */
  private readonly urgent = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    kind: AlarmKind,
    /** The objects' kind in transitions, and the subject's last word: `bundle`, `service`. */
    noun: string,
    /** What the message says before the names. */
    words: string,
    causeOf = (id: string): ObjectRef | undefined => ({ kind: noun, id }),
    private readonly settleMs = SETTLE_MS,
  ) {
    this.affected = kernel.table(kind.code);
    this.dueAt = kernel.table(`${kind.code}-due`);
    const update = (group: string): void => {
      const names = this.dueIn(group);
      const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
      const message = names.length > 0 && `${words} ${names.slice(0, NAMES_SHOWN).join(', ')}${more}`;
      const subject = group === '0' ? `${noun}s` : `group ${group} ${noun}s`;
      kernel.alarms.set(kind, subject, message, names[0] ? causeOf(names[0]) : undefined, names);
    };
    this.timers = kernel.timers(kind.code, update);
    kernel.whenStepIsQuiet(() => {
      if (this.urgent.size === 0) return false;
      this.urgent.forEach(update);
      this.urgent.clear();
      return false;
    });
  }

  has(name: string): boolean {
    return this.affected.has(name);
  }

  /** Objects that belong to no group have group 0. One that `isCertain` to be affected is not left to settle. */
  set(name: string, group: number, isAffected: boolean, isCertain = false): void {
    if (this.affected.has(name) === isAffected) return;
    if (isAffected) {
      this.affected.set(name, group);
      this.dueAt.set(name, this.kernel.now + (isCertain ? 0 : this.settleMs));
    } else for (const table of [this.affected, this.dueAt]) table.delete(name);
    if (isCertain) this.urgent.add(String(group));
    else if (!this.timers.isRunning(String(group))) this.timers.start(String(group), this.settleMs);
  }

  /** Starts the timer again if some are not due yet. */
  private dueIn(group: string): string[] {
    const names: string[] = [];
    let waitMs = Infinity;
    for (const [name, each] of this.affected) {
      if (String(each) !== group) continue;
      const leftMs = (this.dueAt.get(name) ?? 0) - this.kernel.now;
      if (leftMs > 0) waitMs = Math.min(waitMs, leftMs);
      else names.push(name);
    }
    if (waitMs < Infinity) this.timers.start(group, Math.max(waitMs, JOIN_MS));
    return names;
  }
}
