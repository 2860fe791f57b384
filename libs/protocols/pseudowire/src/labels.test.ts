import type { Kernel } from '@belay/actors';
import { expect, test } from 'vitest';
import { dealLabels } from './labels';

const ALL = { first: 16, last: 1_048_575 };
const named = (count: number): string[] => Array.from({ length: count }, (_, index) => `pe3/${index + 1}`);

/** A node that restarts before each deal, and keeps only its memory. */
function restartingNode() {
  const memory = new Map<string, unknown>();
  const node = {
    /** The characters that the last deal wrote to the log. */
    written: 0,
    deal(ids: string[], range = ALL): Record<string, number> {
      node.written = 0;
      const remember = (key: string, value: unknown): void => {
        if (memory.get(key) !== value) node.written += JSON.stringify([key, value]).length;
        memory.set(key, value);
      };
      const kernel = { node: 'pe1', recall: (key: string) => memory.get(key), remember } as Kernel;
      return Object.fromEntries(
        dealLabels(
          kernel,
          range,
          ids.map((id) => ({ id })),
        ),
      );
    },
  };
  return node;
}

test('a pseudowire keeps its label across restarts, whatever comes and goes around it', () => {
  const [node, range] = [restartingNode(), { first: 100, last: 129 }];
  const before = node.deal(named(20), range);
  const kept = named(20).slice(5);
  const after = node.deal(['pe2/1', 'pe2/2', 'pe2/3', ...kept], range);
  for (const id of kept) expect(after[id]).toBe(before[id]);
  for (const id of ['pe2/1', 'pe2/2', 'pe2/3']) expect(Object.values(before)).not.toContain(after[id]);
});

test('a freed label rests across restarts, and the one that has rested longest is taken first', () => {
  const [node, range] = [restartingNode(), { first: 100, last: 102 }];
  const labels = ['a', 'b', 'c', 'd', 'e'].map((id) => node.deal([id], range)[id]);
  expect(new Set(labels.slice(0, 3)).size).toBe(3);
  expect(labels.slice(3)).toEqual(labels.slice(0, 2));
});

test('a range that is used up leaves the newcomer without a label', () => {
  const [node, range] = [restartingNode(), { first: 16, last: 17 }];
  const before = node.deal(['y', 'z'], range);
  expect(node.deal(['a', 'y', 'z'], range)).toEqual(before);
});

test('a node that has lost its memory deals as before, and not the labels of release 0.1.0', () => {
  const before = restartingNode().deal(named(100));
  expect(restartingNode().deal(['pe2/1', ...named(100).reverse()])).toMatchObject(before);
  expect(Math.min(...Object.values(before))).toBeGreaterThan(65_536);
});

test('10,000 labels are distinct, and a restart or one more writes little to the log', () => {
  const node = restartingNode();
  expect(new Set(Object.values(node.deal(named(10_000)))).size).toBe(10_000);
  expect(node.written).toBeLessThan(250_000);
  node.deal(named(10_000));
  expect(node.written).toBe(0);
  node.deal(named(10_001));
  expect(node.written).toBeLessThan(5000);
});
