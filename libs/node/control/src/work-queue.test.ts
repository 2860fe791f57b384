import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { WorkQueue } from './work-queue';

afterEach(() => vi.restoreAllMocks());

test.each([
  { whose: 'client', othersMs: 0, runsAtOnce: false },
  { whose: 'node', othersMs: 5000, runsAtOnce: true },
])('after five seconds of work by the $whose, the next piece runs at once: $runsAtOnce', async (given) => {
  vi.spyOn(performance, 'eventLoopUtilization').mockReturnValue({ active: 5000, idle: 0, utilization: 1 });
  let othersSoFarMs = 0;
  const [queue, next] = [new WorkQueue(() => othersSoFarMs), vi.fn()];
  const first = queue.run(() => (othersSoFarMs += given.othersMs));
  void queue.run(next);
  await first
    .then(() => nextTurn())
    .then(() => nextTurn())
    .then(() => nextTurn());
  expect(next.mock.calls.length > 0).toBe(given.runsAtOnce);
});
