const TICK_MS = 100;

/**
 * How long the process has just stood still. A guard or a forwarder speaks as the lease expires, and so cannot say
 * how long the stall went on, though that decides what a peer may have done meanwhile.
 */
export class StallWatch {
  private tickedAt: number;
  private lastGapMs = 0;
  private readonly ticking: NodeJS.Timeout;

  constructor(private readonly now: () => number) {
    this.tickedAt = now();
    this.ticking = setInterval(() => {
      this.lastGapMs = now() - this.tickedAt;
      this.tickedAt += this.lastGapMs;
    }, TICK_MS).unref();
  }

  /** Up to one tick too long, and 0 for a stall that is too short to tell. */
  get stalledMs(): number {
    const gapMs = Math.max(this.lastGapMs, this.now() - this.tickedAt);
    return gapMs > 2 * TICK_MS ? gapMs : 0;
  }

  close(): void {
    clearInterval(this.ticking);
  }
}
