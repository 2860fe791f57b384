import { FineTimer, hasLibc } from '@belay/linux';

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

const systemMs = (): number => Number(process.hrtime.bigint()) / 1e6;

/** Monotonic milliseconds since `origin`. Clocks of one origin agree, whatever their threads. */
export class Clock {
  private readonly offset: number;

  constructor(readonly origin: number = systemMs()) {
    this.offset = systemMs() - performance.now() - origin;
  }

  /** Rounded to the microsecond, to keep records short. */
  now(): number {
    return Math.round((performance.now() + this.offset) * 1000) / 1000;
  }
}

/** Calls `ring` once at a deadline on a Clock. Unlike Node's own timers, it never fires early. */
export class DeadlineTimer {
  private deadline = Infinity;
  private timeout?: NodeJS.Timeout;
  private immediate?: NodeJS.Immediate;

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  /** Infinity stops it. */
  setAt(deadline: number): void {
    if (deadline === this.deadline) return;
    this.deadline = deadline;
    clearTimeout(this.timeout);
    clearImmediate(this.immediate);
    if (deadline !== Infinity) this.wait();
  }

  close(): void {
    this.setAt(Infinity);
  }

  private readonly wait = (): void => {
    const leftMs = this.deadline - this.clock.now();
    if (leftMs > 0) this.timeout = setTimeout(this.wait, Math.min(Math.ceil(leftMs), MAX_TIMEOUT_MS));
    // `setImmediate` lets the sockets be read first, so that after a stall a packet that came in time is not counted as missed.
    else this.immediate = setImmediate(this.expire);
  };

  private readonly expire = (): void => {
    this.deadline = Infinity;
    this.ring();
  };
}

/** A DeadlineTimer that is exact to microseconds. Its owner must read its own sockets before it acts on a deadline. */
class FineDeadlineTimer {
  private deadline = Infinity;
  private readonly timer = new FineTimer(() => this.expire());

  constructor(
    private readonly clock: Clock,
    private readonly ring: () => void,
  ) {}

  setAt(deadline: number): void {
    if (deadline !== this.deadline) this.timer.setIn((this.deadline = deadline) - this.clock.now());
  }

  close(): void {
    this.timer.close();
  }

  private expire(): void {
    this.deadline = NaN;
    this.ring();
    if (Number.isNaN(this.deadline)) this.setAt(Infinity);
  }
}

/** The most exact timer that the host has. It may fire a moment early, and must then be set again. */
export const finestTimer = (clock: Clock, ring: () => void): Pick<DeadlineTimer, 'setAt' | 'close'> =>
  hasLibc() ? new FineDeadlineTimer(clock, ring) : new DeadlineTimer(clock, ring);
