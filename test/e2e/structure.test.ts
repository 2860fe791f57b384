import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript';
import { beforeAll, expect, test } from 'vitest';

const nx = (...words: string[]): string => execFileSync('npx', ['nx', ...words], { encoding: 'utf8' });

// Without a cached project graph, the rule on boundaries skips itself.
beforeAll(() => void nx('show', 'projects'));

test.each([
  ['libs/protocols/ldp', "import 'node:fs';", 'no-restricted-imports'],
  ['libs/core/wire', 'export const now = Date.now();', 'no-restricted-properties'],
  ['libs/node/gateway', "import '@belay/logging';", '@nx/enforce-module-boundaries'],
  ['libs/core/wire', "import '@belay/console-api';", '@nx/enforce-module-boundaries'],
  ['libs/node/logging', "import '@belay/http';", '@nx/enforce-module-boundaries'],
  ['apps/console', "import '@belay/sim';", '@nx/enforce-module-boundaries'],
  ['libs/package', "import '@belay/lab';", '@nx/enforce-module-boundaries'],
  ['apps/cli', "import '@belay/sim';", 'no-restricted-imports'],
  ['apps/cli', "import '@belay/runtime';", undefined],
])('in %s, `%s` breaks the rule %s', async (project, code, rule) => {
  const [result] = await new ESLint().lintText(code, { filePath: `${project}/src/probe.ts` });
  expect(result!.messages.map(({ ruleId }) => ruleId)).toEqual(rule ? [rule] : []);
});

test('a change to a protocol affects what builds on it, and no other', () => {
  const files = '--files=libs/protocols/pw-red/src/index.ts';
  const affected: string[] = JSON.parse(nx('show', 'projects', '--affected', files, '--with-target=test', '--json'));
  expect(affected).toEqual(expect.arrayContaining(['pw-red', 'gateway', 'sim', 'cli-app', 'e2e-tests']));
  expect(affected).not.toContain('ldp');
});

test('no file imports itself through others, not even for a type', () => {
  const importsOf = (file: string): string[] =>
    ts
      .preProcessFile(readFileSync(file, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .flatMap(({ fileName }) => ['.ts', '.tsx', '/index.ts'].map((ending) => join(dirname(file), fileName + ending)))
      .filter(existsSync);
  const circles: string[] = [];
  const visited = new Set<string>();
  const visit = (file: string, path: string[]): void => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    else if (!visited.has(file)) for (const next of importsOf(file)) visit(next, [...path, file]);
    visited.add(file);
  };
  for (const root of ['apps', 'libs']) {
    for (const file of readdirSync(root, { recursive: true, encoding: 'utf8' }))
      if (/\.tsx?$/.test(file)) visit(join(root, file), []);
  }
  expect(visited.size).toBeGreaterThan(100);
  expect(circles).toEqual([]);
});
