import { expect, test } from 'vitest';
import { loadNode } from './own-node';
import { startingFile } from './starting-file';

const FILE = startingFile('schema.json', '02:00:00:00:01:00');
const SECOND = FILE.indexOf('\n  pe2:');
const load = (content: string, name: string) => loadNode({ name: 'a.yaml', content }, name);
const inFirst = (from: string, to: string): string => FILE.replace(from, to);
const inSecond = (from: string, to: string): string => FILE.slice(0, SECOND) + FILE.slice(SECOND).replace(from, to);

test.each([
  ['a misspelt key', 'port-priority', 'port-priorty'],
  ['a bad value', 'key: 10', 'key: ten'],
  ['a key given twice', 'key: 10', 'key: 10\n              key: 11'],
  ['an open bracket', '[ac0]', '[ac0'],
  ['an open quote', 'name: be1', 'name: "be1'],
  ['a wrong indent', '    dataplane', '     dataplane'],
  ['a tab', '    dataplane', '\tdataplane'],
  ['an alias of nothing', 'key: 10', 'key: *ten'],
])('%s stops the node whose section has it, and no other', (_, from, to) => {
  for (const [content, broken, sound] of [
    [inFirst(from, to), 'pe1', 'pe2'],
    [inSecond(from, to), 'pe2', 'pe1'],
  ] as const) {
    expect(() => load(content, broken)).toThrow(/^a\.yaml:\d+/);
    const { node, foreignErrors } = load(content, sound);
    expect(node).toEqual(load(FILE, sound).node);
    expect(foreignErrors).not.toEqual([]);
  }
});

test('a part of the node that has lost its indent is not taken for another node', () => {
  expect(() => load(inFirst('    redundancy-groups', '  redundancy-groups'), 'pe1')).toThrow('a.yaml:');
  expect(() => load(inFirst('      pe2:', '  pe3:'), 'pe1')).toThrow('a.yaml:');
});

test("an error in an anchor is the node's own if it uses the anchor", () => {
  const content =
    'nodes:\n  a: { router-id: 10.0.0.1, ldp: &ldp { keepalve: 9s } }\n  b: { router-id: 10.0.0.2, ldp: *ldp }';
  for (const name of ['a', 'b']) expect(() => load(content, name)).toThrow('keepalve');
});
