import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** Of the thread's time, once the burst is spent. */
const SHARE = 0.1;
const BURST_MS = 500;
/** One slow piece of work, or a stall of the host during it, must not shut clients out for long. */
const MAX_DEBT_MS = 400;

/** Does clients' work one piece to a turn of the event loop, and rests after it, so that the protocols keep the thread. */
export class WorkQueue {
  private readonly waiting = new Map<unknown, { result: Promise<unknown>; start(): void }>();
  private creditMs = BURST_MS;
  private creditedAt = performance.now();
  private isWorking = false;

  get length(): number {
    return this.waiting.size;
  }

  /** Work with the `key` of some that has not started yet shares that one's result, which is thus never stale. */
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
      const before = performance.eventLoopUtilization();
      start();
      await result.catch(() => undefined);
      // By the next tick, those who waited have encoded and sent the result, which is a part of its cost.
      await new Promise((resolve) => process.nextTick(resolve));
      this.creditMs = Math.max(-MAX_DEBT_MS, this.creditMs - performance.eventLoopUtilization(before).active);
      await nextTurn();
    }
    this.isWorking = false;
  }
}
