import type { LogRecord, Moment } from '@belay/actors';

/** NTP slews by at most 500 ppm, and a process can be held up between reading its two clocks. */
const STEP = { leastMs: 5, share: 0.001 };
/** The wall clock is recorded in whole milliseconds. Following it more closely would only distort durations. */
const RESOLUTION_MS = 1;
/** Where the wall clock has gone back across a restart, the restart is taken to have lasted this long. */
const UNKNOWN_RESTART_MS = 1000;

/** How a clock stood, for another that is to go on from there. */
export interface ClockSeed {
  boot: number;
  baseMs: number;
  leadMs: number;
}

/** A node's wall clock without its steps, and as fine as its monotonic clock. It never goes back. */
export class SteadyClock {
  now = -Infinity;
  /** How far the wall clock is ahead. */
  leadMs = 0;
  baseMs = 0;
  /** The `seq` of the record whose time this is. */
  seq = 0;

  /** The monotonic clock has started again. The run before lasted at least until `notBefore`. */
  restart({ at, time }: Moment, notBefore: number): void {
    if (time + 1 - this.leadMs < notBefore) this.leadMs = time - notBefore - UNKNOWN_RESTART_MS;
    this.now = Math.max(time + 0.5 - this.leadMs, notBefore + 0.001);
    this.baseMs = this.now - at;
  }

  /** In place of the first `restart`. The wall clock may have stepped between the record and the seed. */
  resume(record: LogRecord, { boot, baseMs, leadMs }: ClockSeed): void {
    this.leadMs = record.boot === boot ? Math.round(record.time + 0.5 - record.at - baseMs) : leadMs;
    if (Math.abs(this.leadMs - leadMs) < STEP.leastMs) this.leadMs = leadMs;
    this.restart(record, -Infinity);
    if (record.boot === boot) this.now = record.at + (this.baseMs = baseMs);
  }

  read({ at, time }: Moment): void {
    const steady = at + this.baseMs;
    const aheadMs = time + 0.5 - this.leadMs - steady;
    const errorMs = Math.sign(aheadMs) * Math.max(0, Math.abs(aheadMs) - RESOLUTION_MS);
    if (Math.abs(errorMs) > STEP.leastMs + STEP.share * Math.abs(steady - this.now)) this.leadMs += errorMs;
    else this.baseMs += errorMs;
    this.now = Math.max(this.now, at + this.baseMs);
  }

  /** A recent time of the monotonic clock. */
  of(at: number): number {
    return at + this.baseMs;
  }
}
