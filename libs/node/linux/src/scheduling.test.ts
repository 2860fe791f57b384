import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { currentProcessor, leaveProcessor } from './scheduling';

const allowed = () => /Cpus_allowed:.*/.exec(readFileSync('/proc/thread-self/status', 'utf8'))![0];

test('a thread that leaves a processor may still run wherever it could', () => {
  const before = allowed();
  expect(currentProcessor()).toBeGreaterThanOrEqual(0);
  for (let times = 0; times < 4; times++) leaveProcessor(currentProcessor());
  expect(allowed()).toBe(before);
});
