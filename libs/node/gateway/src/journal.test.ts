import { SnapshotAssembler, type LogRecord } from '@belay/actors';
import { expect, test } from 'vitest';
import { Journal } from './journal';

const NOW = { at: 0, time: 0 };

function largeNode() {
  const written: LogRecord[] = [];
  const journal = new Journal({ node: 'pe1', boot: 1, lastSeq: 0 }, (record, json) => {
    expect(json).toBe(record.kind === 'snapshot' ? undefined : JSON.stringify(record));
    written.push(record);
  });
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id, text: `"row" ${id} é`, steps: 0 }));
  const state: any = { build: 'test', stateFormats: {}, units: { rows } };
  const turn = () => {
    journal.advanceSnapshot(NOW, () => state, false);
    journal.write();
    const assembler = new SnapshotAssembler();
    return written.map((record) => record.kind === 'snapshot' && assembler.add(record)).at(-1);
  };
  const step = () => {
    for (const row of rows) row.steps++;
    journal.add(NOW, { kind: 'step', unit: 'mlacp', input: { type: 'timer' }, transitions: [], effects: [] });
  };
  return { state, turn, step };
}

test('a large snapshot takes several turns, and one that a step interrupts starts again', () => {
  const { state, turn, step } = largeNode();
  expect([turn(), turn()]).toEqual([undefined, undefined]);
  step();
  expect([turn(), turn(), turn(), turn()]).toEqual([false, false, false, state]);
});

test('steps that keep coming do not hold a snapshot off for ever', () => {
  const { state, turn, step } = largeNode();
  expect([1, 2, 3, 4].map(() => (step(), turn()))).toEqual([false, false, false, state]);
});

const DAY_MS = 86_400_000;

test.each([
  ['a small node', 1000, Infinity, DAY_MS],
  ['a large node', 5_000_000, Infinity, 5 * DAY_MS],
  ['a large node whose stream keeps 8 days', 5_000_000, 8 * DAY_MS, 2 * DAY_MS],
  ['a small node whose stream keeps an hour', 1000, 3_600_000, 900_000],
])('while quiet, %s takes snapshots by time', (_, characters, keptForMs, everyMs) => {
  const journal = new Journal({ node: 'pe1', boot: 1, lastSeq: 0 }, () => undefined);
  journal.keptForMs = keptForMs;
  journal.advanceSnapshot(NOW, (): any => ({ units: { text: 'x'.repeat(characters) } }), true);
  journal.write();
  expect(journal.snapshotDeadline / everyMs).toBeCloseTo(1);
});

test('a large boot makes no snapshot due, and the first then waits for a lull that fits its size', () => {
  const journal = new Journal({ node: 'pe1', boot: 1, lastSeq: 0 }, () => undefined);
  const step = (characters: number) => {
    const input = { type: 'x'.repeat(characters) };
    journal.add(NOW, { kind: 'step', unit: 'gateway', input, transitions: [], effects: [] });
    journal.write();
    return journal.snapshotDeadline;
  };
  journal.add(NOW, { kind: 'boot', build: 'test', stateFormats: {} });
  expect(step(2_000_000)).toBeGreaterThan(DAY_MS);
  expect(step(11_000_000)).toBeGreaterThan(DAY_MS);
  expect(step(2_000_000)).toBeCloseTo(600, 0);
});
