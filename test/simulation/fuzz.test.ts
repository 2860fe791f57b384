import { expect, test } from 'vitest';
import { bundleScript } from '../../tools/bundle-script.js';
import { IS_LONG, runJson } from './effort';
import { TARGETS } from './fuzz-targets';

const script = await bundleScript('test/simulation/fuzz.ts');

test.each(Object.keys(TARGETS))(
  '%s takes changed inputs without a crash or a hang, under a memory cap',
  async (name) => {
    const { inputs, accepted } = await runJson(script, name, IS_LONG ? 1_000_000 : 10_000);
    console.log(name, { inputs, accepted });
    // Inputs that all fail at the first check, or that all pass, would test nothing.
    expect(accepted / inputs).toSatisfy((share: number) => share > 0.02 && share < 0.99);
  },
);
