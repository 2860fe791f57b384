import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const { paths } = JSON.parse(readFileSync(new URL('tsconfig.base.json', import.meta.url), 'utf8')).compilerOptions;
const alias = Object.entries(paths).map(([name, [file]]) => ({
  find: new RegExp(`^${name}$`),
  replacement: resolve(import.meta.dirname, file),
}));

/** Too long for every change, so it runs by name. */
const UPGRADE = ['test/interop/upgrade.test.ts'];

/** Suites on real sockets run one file at a time, so that no test starves another's keepalives. */
const onSockets = (name, groupOrder, files = {}) => ({
  extends: true,
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    ...files,
    fileParallelism: false,
    testTimeout: 180_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000, interval: 50 } },
    sequence: { groupOrder },
  },
});

export default defineConfig({
  resolve: { alias },
  test: {
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{apps,libs,test/analysis}/**/*.test.ts'],
          isolate: false,
          testTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'simulation',
          include: ['test/simulation/*.test.ts'],
          isolate: false,
          testTimeout: process.env.BELAY_LONG ? 6 * 3_600_000 : 240_000,
        },
      },
      onSockets('e2e', 1),
      onSockets('interop', 2, { exclude: UPGRADE }),
      onSockets('deploy', 3),
      onSockets('upgrade', 4, { include: UPGRADE }),
    ],
  },
});
