import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import nx from '@nx/eslint-plugin';
import typescript from 'typescript-eslint';

const tests = ['**/*.test.ts', '**/*.fixture.ts', 'test/**'];
/** Each may import only itself and those before it. */
const LAYERS = ['core', 'protocols', 'node', 'fleet', 'analysis', 'testbed'].map((folder) => `layer:${folder}`);
const product = LAYERS.filter((layer) => layer !== 'layer:testbed');
/** The libraries that carry the tag, so that the rules follow a library when it moves. */
const pure = readdirSync(`${import.meta.dirname}/libs`, { recursive: true })
  .filter((file) => file.endsWith('project.json'))
  .filter((file) => JSON.parse(readFileSync(`${import.meta.dirname}/libs/${file}`, 'utf8')).tags.includes('pure'))
  .map((file) => `libs/${dirname(file)}/**/*.ts`);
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
        { selector: 'ExportAllDeclaration[exported=null]', message: 'List what is exported by name.' },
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
            ...LAYERS.map((sourceTag, index) => ({ sourceTag, onlyDependOnLibsWithTags: LAYERS.slice(0, index + 1) })),
            { sourceTag: 'layer:package', onlyDependOnLibsWithTags: product },
            { sourceTag: 'layer:app', onlyDependOnLibsWithTags: product },
            { sourceTag: 'layer:cli', onlyDependOnLibsWithTags: [...LAYERS, 'layer:app'] },
          ],
        },
      ],
    },
  },
  {
    files: ['apps/cli/**/*.ts'],
    ignores: [
      ...tests,
      'apps/cli/src/commands/{lab,sim,check}.ts',
      'apps/cli/src/{scenario-file,lab-text,what-if,forecast-text,situation-source}.ts',
    ],
    rules: { 'no-restricted-imports': ['error', '@belay/lab', '@belay/sim', '@belay/what-if'] },
  },
  {
    files: pure,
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
    files: ['libs/testbed/sim/src/foreign/*.ts'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^@belay/(ldp|bfd|lacp|iccp|redundancy|mlacp|pseudowire|pw-red|lmp|gateway)$',
              allowTypeImports: true,
              allowImportNames: ['encodeTestFrame', 'lmpPayloadOf'],
              message: 'A foreign node shares only byte layouts with Belay.',
            },
          ],
        },
      ],
    },
  },
  {
    files: tests,
    rules: { '@typescript-eslint/no-non-null-assertion': 'off', '@typescript-eslint/no-explicit-any': 'off' },
  },
);
