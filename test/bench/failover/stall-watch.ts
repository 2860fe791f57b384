import { readFileSync } from 'node:fs';
import { FineTimer, runInRealTime } from '@belay/linux';

/** A time in which a core ran no thread at all. `stolenMs` is the hypervisor's part, which Linux counts in tens. */
export interface Stall {
  endedAt: number;
  ms: number;
  stolenMs: number;
}

const [INTERVAL_MS, LEAST_MS, READ_EVERY_MS] = [2, 1, 50];
const HIGHEST_PRIORITY = 99;
const STEAL_COLUMN = 8;

/** Wakes on its core ahead of every other thread, and answers any message with the times that it woke late. */
export function stallWatch({ core }: { core: number }): void {
  const line = new RegExp(`^cpu${core} .*`, 'm');
  const stolenMs = (): number =>
    10 * Number(line.exec(readFileSync('/proc/stat', 'utf8'))![0].split(' ')[STEAL_COLUMN]);
  const stalls: Stall[] = [];
  let [dueAt, stolen] = [Infinity, { at: 0, ms: stolenMs() }];
  const timer = new FineTimer(() => {
    const now = performance.now();
    const isLate = now - dueAt > LEAST_MS;
    const before = stolen;
    if (isLate || now - stolen.at > READ_EVERY_MS) stolen = { at: now, ms: stolenMs() };
    if (isLate) stalls.push({ endedAt: Date.now(), ms: now - dueAt, stolenMs: stolen.ms - before.ms });
    dueAt = performance.now() + INTERVAL_MS;
    timer.setIn(INTERVAL_MS);
  });
  if (!runInRealTime(HIGHEST_PRIORITY)) throw new Error('it may not run in real time');
  timer.setIn(0);
  process.on('message', () => process.send!(stalls));
}
