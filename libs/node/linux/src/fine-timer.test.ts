import { expect, onTestFinished, test } from 'vitest';
import { FineTimer } from './fine-timer';

test('a timer rings at its last setting and never before, even for a time that has passed', async () => {
  const rungAt: number[] = [];
  const timer = new FineTimer(() => timer.setIn(rungAt.push(performance.now()) === 1 ? -5 : Infinity));
  onTestFinished(timer.close);
  timer.setIn(3_600_000);
  const setAt = performance.now();
  timer.setIn(20.5);
  await expect.poll(() => rungAt).toHaveLength(2);
  expect(rungAt[0]! - setAt).toBeGreaterThanOrEqual(20.5);
});
