const QUIET_MS = 50;
const LONGEST_WAIT_MS = 500;

/** Puts work off until a node has paused, so that it delays no failover, but not for long. */
export class Lull {
  private timer?: NodeJS.Timeout;
  private deadline = 0;

  constructor(private readonly work: () => void) {}

  request(): void {
    if (this.timer) return;
    this.deadline = performance.now() + LONGEST_WAIT_MS;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.work();
    }, QUIET_MS).unref();
  }

  /** The node has just done something. */
  interrupt(): void {
    if (this.timer && performance.now() < this.deadline) this.timer.refresh();
  }
}
