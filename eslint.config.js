import nx from '@nx/eslint-plugin';
import typescript from 'typescript-eslint';

const tests = ['**/*.test.ts', '**/*.fixture.ts', 'test/**'];
const pure = 'actors,wire,config,ldp,bfd,lacp,iccp,redundancy,mlacp,pseudowire,pw-red,lmp,dataplane,gateway,history';
const throughKernel = 'Protocol logic is pure: time, randomness and I/O come through the kernel.';

export default typescript.config(
  { ignores: ['dist', '.nx', '.cache'] },
  typescript.configs.strict,
  {
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['{apps,libs}/**/*.{ts,tsx}'],
    ignores: tests,
    plugins: { '@nx': nx },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'no-restricted-syntax': [
        'error',
        {
          selector: "ImportDeclaration[source.value='zod'] > ImportSpecifier[imported.name='z']",
          message: 'Use `import * as z`: this form bundles all of zod, with every locale, and slows each start.',
        },
      ],
      '@nx/enforce-module-boundaries': [
        'error',
        {
          checkDynamicDependenciesExceptions: ['@belay/.*'],
          depConstraints: [
            { sourceTag: 'pure', onlyDependOnLibsWithTags: ['pure'] },
            { sourceTag: 'io', onlyDependOnLibsWithTags: ['pure', 'io'] },
            { sourceTag: 'app', onlyDependOnLibsWithTags: ['pure', 'io'] },
            { sourceTag: 'cli', onlyDependOnLibsWithTags: ['pure', 'io', 'app'] },
          ],
        },
      ],
    },
  },
  {
    files: [`libs/{${pure}}/**/*.ts`],
    ignores: tests,
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ group: ['node:*', '@nestjs/*', '@nats-io/*', 'nats', 'koffi'], message: throughKernel }] },
      ],
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'performance', 'process', 'Buffer', 'fetch'].map((name) => ({
          name,
          message: throughKernel,
        })),
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: throughKernel },
        { object: 'Math', property: 'random', message: throughKernel },
      ],
    },
  },
  {
    files: tests,
    rules: { '@typescript-eslint/no-non-null-assertion': 'off', '@typescript-eslint/no-explicit-any': 'off' },
  },
);
