import { expect, test } from 'vitest';
import { bundleScript } from '../../tools/bundle-script.js';
import { IS_LONG, runJson } from './effort';

/** An open fault, which the last point of "Stalls" in docs/mlacp.md states. */
const STALL_AFTER_A_DEATH = /^# customer ce-be30 is down, .*\n.* --seed 31\n/;

test('plans that go stale just as they are due break no invariant', async () => {
  const found = await runJson(await bundleScript('test/simulation/aimed-search.ts'), 1, IS_LONG ? 100 : 15);
  expect(found.violations).toEqual(IS_LONG ? [expect.stringMatching(STALL_AFTER_A_DEATH)] : []);
  expect(found.carriedOut).toBeGreaterThan(0);
  expect(found.withdrawnLate).toBeGreaterThan(0);
});
