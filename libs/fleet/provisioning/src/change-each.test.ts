import { expect, test } from 'vitest';
import { changeEach } from './change-each';
import { faultsOf, type Wish } from './plan';
import type { ChangeReport } from './provisioner';

const wishes = Array.from({ length: 64 }, (_, index) => ({ id: String(index) }));

/** Nodes that refuse some circuits, and may say which. */
async function changeWith(isBad: (number: number) => boolean, namesThem: boolean) {
  let tries = 0;
  const change = async (batch: readonly Wish[]): Promise<ChangeReport> => {
    tries++;
    const bad = batch.map(({ id }) => id).filter((id) => isBad(Number(id)));
    if (bad.length > 0)
      return {
        ok: false,
        refusal: 'conflict',
        message: 'no',
        faults: faultsOf(namesThem ? bad : [], 'conflict', 'no'),
      };
    const circuits = batch.map(({ id }) => ({ id, action: 'add', outcome: 'made', nodes: [], waitsFor: [] }));
    return { ok: true, circuits, warnings: [] } as ChangeReport;
  };
  const results = await changeEach({ change }, wishes, { owner: 'kubernetes' });
  return { refused: wishes.filter(({ id }) => 'refusal' in results.get(id)!).map(({ id }) => Number(id)), tries };
}

test('circuits that are refused by name cost one more try, however many they are', async () => {
  expect(await changeWith((number) => number % 16 === 0, true)).toEqual({ refused: [0, 16, 32, 48], tries: 2 });
});

test('one that is not named is found by halving', async () => {
  expect(await changeWith((number) => number === 41, false)).toEqual({ refused: [41], tries: 13 });
});
