import { readLog } from '@belay/event-log';
import { expect, test } from 'vitest';
import { groupFile, networkOf } from './network.fixture';
import { chainFile } from './optical.fixture';
import { isWorthRehearsing, rehearsal } from './rehearsal';

const configOf = (file: object) => networkOf(file).world.scenario.nodes[0]!;

test('only a node with hundreds of objects rehearses', () => {
  const files = [groupFile({ bundles: 20 }), groupFile({ bundles: 200 }), chainFile(), chainFile({ fibres: 200 })];
  expect(files.map(configOf).map(isWorthRehearsing)).toEqual([false, true, false, true]);
});

test('a rehearsal has a member take bundles and services over, and find a span guilty', () => {
  const pe2 = rehearsal(2).node('pe2');
  pe2.flushLog();
  const transitions = [...readLog(pe2.disk)].flatMap((record) => (record.kind === 'step' ? record.transitions : []));
  expect(transitions.map(({ kind, id, to, reason }) => `${kind} ${id} ${to}: ${reason}`)).toEqual(
    expect.arrayContaining(
      [
        /^bundle be1 active: taken over from pe1: /,
        /^bundle be1 active: taken over from pe1, which cannot/,
        /^bundle be1 down/,
        /^service s1 active: be1 forwards/,
        /^service s2 active: .*BFD/,
        /^lmp-span 5\/10\/receive guilty/,
      ].map((pattern) => expect.stringMatching(pattern)),
    ),
  );
});
