import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** The share of the thread's time that a queue may use once its burst is spent. */
const SHARE = 0.1;
const BURST_MS = 500;
/** One slow piece of work, or a stall of the host during it, must not shut clients out for long. */
const MAX_DEBT_MS = 400;

/** Runs one piece of clients' work in each turn of the event loop, at a limited rate, so that the protocols are not starved. */
export class WorkQueue {
  private readonly waiting = new Map<unknown, { result: Promise<unknown>; start(): void }>();
  private creditMs = BURST_MS;
  private creditedAt = performance.now();
  private isWorking = false;

  /** `othersMs` sums the thread's time on other work, which is not charged to a piece that it interrupts. */
  constructor(private readonly othersMs: () => number = () => 0) {}

  get length(): number {
    return this.waiting.size;
  }

  /** If work with the same `key` is waiting, this call shares its result. Work that has started is never shared. */
  run<Result>(work: () => Result | Promise<Result>, key: unknown = Symbol()): Promise<Result> {
    const same = this.waiting.get(key);
    if (same) return same.result as Promise<Result>;
    let start = (): void => undefined;
    const result = new Promise<void>((resolve) => (start = resolve)).then(work);
    this.waiting.set(key, { result, start });
    if (!this.isWorking) void this.workOff();
    return result;
  }

  private async workOff(): Promise<void> {
    this.isWorking = true;
    for (const [key, { result, start }] of this.waiting) {
      const now = performance.now();
      this.creditMs = Math.min(BURST_MS, this.creditMs + (now - this.creditedAt) * SHARE);
      this.creditedAt = now;
      if (this.creditMs < 0) await sleep(-this.creditMs / SHARE);
      this.waiting.delete(key);
      const [before, othersBeforeMs] = [performance.eventLoopUtilization(), this.othersMs()];
      start();
      await result.catch(() => undefined);
      // By the next tick the callers have encoded and sent the result, and that time counts as part of the work.
      await new Promise((resolve) => process.nextTick(resolve));
      const usedMs = performance.eventLoopUtilization(before).active - (this.othersMs() - othersBeforeMs);
      this.creditMs = Math.max(-MAX_DEBT_MS, this.creditMs - Math.max(0, usedMs));
      await nextTurn();
    }
    this.isWorking = false;
  }
}
