import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WorkGauge } from './work-gauge';

beforeEach(() => void vi.useFakeTimers({ toFake: ['hrtime'] }));
afterEach(() => void vi.useRealTimers());

test('a step is work, and so is whatever delays the beat', () => {
  const main = new WorkGauge();
  const other = new WorkGauge(main.shared);
  main.beat();
  expect(other.isWorking).toBe(false);
  main.countStep(1);
  expect(other.isWorking).toBe(true);
  main.countStep(-1);
  expect(other.isWorking).toBe(false);
  vi.advanceTimersByTime(100);
  expect(other.isWorking).toBe(true);
});

test('a long view is no work of the node, but a step in its midst is', async () => {
  const gauge = new WorkGauge();
  await gauge.whileViewing(async () => {
    vi.advanceTimersByTime(5000);
    expect(gauge.isWorking).toBe(false);
    gauge.countStep(1);
    expect(gauge.isWorking).toBe(true);
    gauge.countStep(-1);
  });
  await new Promise((resolve) => process.nextTick(resolve));
  expect(gauge.isWorking).toBe(false);
  vi.advanceTimersByTime(100);
  expect(gauge.isWorking).toBe(true);
});
