import type { Moment } from '@belay/actors';
import type { VirtualTime } from './virtual-time';

/** Simulated logs begin at the start of 2030. */
const EPOCH_MS = Date.UTC(2030, 0, 1);
const TICK_MS = 0.001;

/** A node's own clocks: the monotonic one may drift, and the wall clock step as well. */
export class NodeClock {
  private rate = 1;
  private since = 0;
  private reading = 0;

  constructor(
    private readonly time: VirtualTime,
    private wallOffsetMs = EPOCH_MS,
  ) {}

  get at(): number {
    return Math.round((this.reading + (this.time.now - this.since) * this.rate) * 1000) / 1000;
  }

  get moment(): Moment {
    return { at: this.at, time: Math.floor(this.wallOffsetMs + this.time.now) };
  }

  /** The virtual time at which this clock will have passed `at`. */
  when(at: number): number {
    return Math.max(this.time.now, this.since + (at + TICK_MS - this.reading) / this.rate);
  }

  restart(): void {
    [this.since, this.reading] = [this.time.now, 0];
  }

  disturb(stepMs = 0, driftPpm = 0): void {
    [this.reading, this.since] = [this.at, this.time.now];
    this.rate = 1 + driftPpm / 1e6;
    this.wallOffsetMs += stepMs;
  }
}
