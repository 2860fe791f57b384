/** The pacer ran late, from `from` to `until` on the monotonic clock, and so sent no keepalive meanwhile. */
export type StallReport = { type: 'pacer.stall'; from: number; until: number };

const STALL_MS = {
  /** A timer may fire this late on a healthy host. */
  usual: 3,
  /** No peer can time a node out for less. */
  least: 10,
  /** A stall this long is reported by itself: a peer's probes can time out with nothing to show for it here. */
  alone: 100,
  /** What a shorter stall leads to comes as a report within this time. */
  wait: 1000,
};

/** Puts a stall on record if anything comes of it, so that a peer's timeout is not blamed on the path. */
export class PacerStalls {
  private stall: StallReport | undefined;

  /** Returns how long it has stalled, if it has. */
  ran(deadline: number, now: number): number {
    const lateMs = now - deadline;
    if (lateMs <= STALL_MS.usual) return 0;
    const known = this.recent(now);
    if (lateMs >= STALL_MS.least && (!known || lateMs > known.until - known.from))
      this.stall = { type: 'pacer.stall', from: deadline, until: now };
    return lateMs;
  }

  take(now: number, hasOtherReports: boolean): StallReport | undefined {
    const stall = this.recent(now);
    if (!stall || (!hasOtherReports && stall.until - stall.from < STALL_MS.alone)) return undefined;
    this.stall = undefined;
    return stall;
  }

  private recent(now: number): StallReport | undefined {
    return this.stall && now - this.stall.until < STALL_MS.wait ? this.stall : undefined;
  }
}
