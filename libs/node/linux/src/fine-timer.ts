import { NONBLOCK_CLOEXEC, whileReadable } from './descriptor';
import { checked, libc } from './libc';

const CLOCK_MONOTONIC = 1;

/** A timer of the kernel's. Node's own have a step of a millisecond, a tenth of the fastest BFD interval. */
export class FineTimer {
  readonly close: () => void;
  private readonly fd = checked(libc().createTimer(CLOCK_MONOTONIC, NONBLOCK_CLOEXEC));
  /** `itimerspec`: no interval, then the seconds and the nanoseconds. */
  private readonly setting = new Uint32Array(8);

  /** `ring` must call `setIn`: the timer's descriptor stays readable until it is set again. */
  constructor(ring: () => void) {
    this.close = whileReadable(this.fd, ring);
  }

  /** Infinity stops it. */
  setIn(delayMs: number): void {
    const nanoseconds = delayMs === Infinity ? 0 : Math.max(1, Math.ceil(delayMs * 1e6));
    this.setting[4] = nanoseconds / 1e9;
    this.setting[6] = nanoseconds % 1e9;
    libc().setTimer(this.fd, 0, this.setting, null);
  }
}
