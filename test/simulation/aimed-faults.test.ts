import { expect, test } from 'vitest';
import { bundleScript } from '../../tools/bundle-script.js';
import { IS_LONG, runJson } from './effort';

test('plans that go stale just as they are due break no invariant', async () => {
  const found = await runJson(await bundleScript('test/simulation/aimed-search.ts'), 1, IS_LONG ? 500 : 15);
  expect(found.violations).toEqual([]);
  expect(found.carriedOut).toBeGreaterThan(0);
  expect(found.withdrawnLate).toBeGreaterThan(0);
});
