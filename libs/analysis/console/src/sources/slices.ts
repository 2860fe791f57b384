import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

const SLICE_MS = 20;

/** Runs long work in slices, so that requests are answered meanwhile. */
export async function inSlices<Result>(work: Iterator<unknown, Result>, signal: AbortSignal): Promise<Result> {
  for (;;) {
    for (const end = performance.now() + SLICE_MS; performance.now() < end;) {
      const { done, value } = work.next();
      if (done) return value;
    }
    await nextTurn(undefined, { signal });
  }
}

/** Repeats work until the signal. It rests `restFactor` times as long as the work took. */
export async function repeat(
  work: () => Promise<void>,
  restFactor: number,
  signal: AbortSignal,
  leastRestMs = 300,
): Promise<void> {
  while (!signal.aborted) {
    const start = performance.now();
    await work();
    const restMs = Math.max(leastRestMs, restFactor * (performance.now() - start));
    await sleep(restMs, undefined, { signal }).catch(() => undefined);
  }
}
