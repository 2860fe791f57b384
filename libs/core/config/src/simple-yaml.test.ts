import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { readAnyYaml } from './any-yaml';
import { readSimpleYaml } from './simple-yaml';
import { startingFile } from './starting-file';

const SMALL = `# a comment
---
a: &x
  - b: [1, 'c d', { e: "f" }] # another
    g:
    - fd00::1
  - - h
i: { <<: *x,
  j: [] }
`;
const labs = readdirSync('deploy/labs').map((name) => readFileSync(`deploy/labs/${name}`, 'utf8'));

test('the labs and the starting file are simple, also as programs write them', () => {
  for (const text of [SMALL, startingFile('schema.json', '02:00:00:00:01:00'), ...labs]) {
    const value = parse(text);
    for (const form of [text, JSON.stringify(value), JSON.stringify(value, undefined, 2), stringify(value)]) {
      expect(readSimpleYaml(form)).toEqual(readAnyYaml(form));
    }
  }
});

test('however a file is edited, it is read as the full parser reads it, or left to that', () => {
  const pieces = [...' \n\t-:,#[]{}&*!|>\'"\\?%a\u00A0\u0085', ': ', '- ', '\n  ', ' #', '&y ', '*x', '---', '...', ''];
  const edit = fc.tuple(fc.nat(SMALL.length), fc.nat(3), fc.constantFrom(...pieces));
  let read = 0;
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const text = edits.reduce((whole, [at, gone, piece]) => whole.slice(0, at) + piece + whole.slice(at + gone), SMALL);
    const simple = readSimpleYaml(text);
    if (!simple) return;
    read++;
    expect(simple).toEqual(readAnyYaml(text));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
  expect(read).toBeGreaterThan(300);
});

test('a scalar of megabytes is left to the full parser', () => {
  const long = 'é😀'.padEnd(16_000_000, 'a');
  expect([`a: ${long}`, `a: "${long}"`].map(readSimpleYaml)).toEqual([undefined, undefined]);
});
