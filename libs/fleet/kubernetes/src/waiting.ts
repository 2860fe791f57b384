import { setTimeout as sleep } from 'node:timers/promises';

const AT_ONCE = 16;

/** Ends early, and without an error, once `signal` aborts. */
export const pause = (ms: number, signal: AbortSignal): Promise<void> =>
  sleep(ms, undefined, { signal }).catch(() => undefined);

/** Waits for `work`, but no longer than this. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work, pause(ms, done.signal)]).finally(() => done.abort());
}

/** Acts on a few items at a time, and on no more once `signal` aborts. */
export async function forEach<Item>(
  items: readonly Item[],
  signal: AbortSignal,
  act: (item: Item) => Promise<unknown>,
): Promise<void> {
  const queue = items.values();
  const work = async (): Promise<void> => {
    for (const item of queue) if (!signal.aborted) await act(item);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
}
