import { expect, test } from 'vitest';
import { ownTurn } from './own-turn';

test('other work gets in between any two callers', async () => {
  const order: string[] = [];
  const slice = async (name: string): Promise<void> => {
    await ownTurn();
    order.push(name);
    setImmediate(() => order.push('other'));
  };
  await Promise.all(['a', 'b', 'c'].map(slice));
  expect(order).toEqual(['a', 'other', 'b', 'other', 'c']);
});
