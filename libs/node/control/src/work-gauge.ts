/** How often the main thread must `beat`. */
export const BEAT_MS = 20;
const LATE_MS = 3 * BEAT_MS;
const [STEPS, VIEWS, BEAT_AT] = [0, 1, 2];

/** The same on all threads. It wraps, as the difference of two then does. */
const clockMs = (): number => Number(process.hrtime.bigint() / 1_000_000n) | 0;

/** Shows another thread whether the main one is at the node's own work, and not idle or making a view for a client. */
export class WorkGauge {
  constructor(readonly shared: Int32Array = new Int32Array(new SharedArrayBuffer(12))) {}

  /** Besides steps, the node encodes its log, stores revisions and gathers alarms. All of that delays the beat. */
  get isWorking(): boolean {
    const isLate = ((clockMs() - Atomics.load(this.shared, BEAT_AT)) | 0) > LATE_MS;
    return Atomics.load(this.shared, STEPS) > 0 || (isLate && Atomics.load(this.shared, VIEWS) === 0);
  }

  beat(): void {
    Atomics.store(this.shared, BEAT_AT, clockMs());
  }

  /** 1 as a step begins, and -1 as it ends. */
  countStep(change: 1 | -1): void {
    Atomics.add(this.shared, STEPS, change);
  }

  async whileViewing<Rows>(view: () => Promise<Rows>): Promise<Rows> {
    Atomics.add(this.shared, VIEWS, 1);
    try {
      return await view();
    } finally {
      // By the next tick the callers have encoded and sent the rows.
      process.nextTick(() => {
        this.beat();
        Atomics.sub(this.shared, VIEWS, 1);
      });
    }
  }
}
