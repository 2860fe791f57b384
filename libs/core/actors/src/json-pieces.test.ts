import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonPieces } from './json-pieces';

test('the pieces join to what JSON.stringify gives', () => {
  const item = fc.oneof(fc.jsonValue({ maxDepth: 3 }), fc.constant(undefined));
  const lists = fc.array(item, { maxLength: 450, size: 'max' });
  fc.assert(
    fc.property(lists, (list) => {
      const value = {
        list,
        absent: undefined,
        byIndex: { ...list },
        byName: [list.slice(0, 5).map((each) => ({ each }))],
      };
      expect([...jsonPieces(value)].join('')).toBe(JSON.stringify(value));
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('no piece holds a long table whole', () => {
  const rows = Array.from({ length: 10_000 }, (_, id) => ({ id }));
  const pieces = [...jsonPieces({ tables: [{ rows, byId: { ...rows } }] })];
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(5000);
});
