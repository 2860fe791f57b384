import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

/** What is wrong with the rows of a table that has an Evidence column. */
function faultsOf(page: string): string[] {
  const tables = page.split(/\n\s*\n/).filter((block) => /^\|.*\|\s*evidence\s*\|/i.test(block));
  const rows = tables.flatMap((table) => table.trim().split('\n').slice(2));
  if (rows.length === 0) return ['it has no rows'];
  return rows.flatMap((row) => {
    let file = '';
    const named = [...row.matchAll(/`([^`]+\.test\.ts)`|"([^"]+)"/g)].flatMap(([, path, title]) => {
      file = path ?? file;
      return title && file ? [[file, title.replace(/\\(.)/g, '$1')] as const] : [];
    });
    if (named.length === 0 && !row.includes('Departs:')) return [`no test and no departure: ${row}`];
    const isTest = (path: string, title: string) => {
      const source = existsSync(path) ? readFileSync(path, 'utf8').replaceAll("\\'", "'") : '';
      return [...'\'"`'].some((quote) => source.includes(quote + title + quote));
    };
    return named
      .filter(([path, title]) => !isTest(path, title))
      .map(([path, title]) => `${path} has no test "${title}"`);
  });
}

test.each(readdirSync('docs/conformance'))('every row of %s names a test that exists, or a departure', (name) => {
  expect(faultsOf(readFileSync(`docs/conformance/${name}`, 'utf8'))).toEqual([]);
});

test('a row that names a missing test, or nothing, is found', () => {
  const rows = [
    '| Section | Evidence |',
    '|---|---|',
    '| 1 | `libs/core/wire/src/fields.test.ts`: "a name is cut" |',
    '| 2 | Trust us. |',
  ];
  expect(faultsOf(rows.join('\n'))).toEqual([
    expect.stringContaining('has no test'),
    expect.stringContaining('no departure'),
  ]);
});
