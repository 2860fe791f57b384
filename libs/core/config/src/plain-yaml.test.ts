import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseYaml } from './parse-yaml';
import { readPlainYaml } from './plain-yaml';

const FILES = [
  'a:\n  b: [1, { c: d }]\n  f:\n    - g: "h i"\n      j: \'k\' # a comment\n    - l m\nn: 02:00\n',
  '{"a":[{"b":"c"},1],\n "d":true}',
  'a:\n- b:\n  - c\n  d: {e: [f,\n     g]}\n',
  '# a heading\n---\na: b\n  c\nd: "e\n  f\\n"\n',
];
const PIECES = [...':-,[]{}"\'#\\ \n\t&*!|>?%@`~=.a\uFEFF\u2028', '', '  ', '\n  ', ': ', '- ', '<<', 'null', '---'];

test.each(FILES)('reads a plain file: %j', (text) => {
  expect(readPlainYaml(text)).toEqual(parseYaml(text).toJS());
});

test('whatever it reads of a mistyped file, the full parser reads alike', () => {
  const edits = fc.array(fc.tuple(fc.nat(1000), fc.nat(2), fc.constantFrom(...PIECES)), { minLength: 1, maxLength: 3 });
  const property = fc.property(fc.constantFrom(...FILES), edits, (text, typos) => {
    for (const [place, dropped, piece] of typos) {
      const at = place % text.length;
      text = text.slice(0, at) + piece + text.slice(at + dropped);
    }
    const plain = readPlainYaml(text);
    if (plain !== undefined) expect(plain).toEqual(parseYaml(text).toJS());
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
