import type { Moment } from '@belay/actors';

/** NTP slews by at most 500 ppm, and a process can be held up between reading its two clocks. */
const STEP = { leastMs: 5, share: 0.001 };
/** The wall clock is recorded in whole milliseconds. Following it more closely would only distort durations. */
const RESOLUTION_MS = 1;
/** Where the wall clock has gone back across a restart, the restart is taken to have lasted this long. */
const UNKNOWN_RESTART_MS = 1000;

/** A node's wall clock without its steps, and as fine as its monotonic clock. It never goes back. */
export class SteadyClock {
  now = -Infinity;
  /** How far the wall clock is ahead. */
  leadMs = 0;
  private baseMs = 0;

  /** The monotonic clock has started again. The run before lasted at least until `notBefore`. */
  restart({ at, time }: Moment, notBefore: number): void {
    if (time + 1 - this.leadMs < notBefore) this.leadMs = time - notBefore - UNKNOWN_RESTART_MS;
    this.now = Math.max(time + 0.5 - this.leadMs, notBefore + 0.001);
    this.baseMs = this.now - at;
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
