import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Inbox } from './inbox';

const reports = (...types: string[]) => ({ type: 'pacer.reports' as const, reports: types.map((type) => ({ type })) });

test('reports of one turn become one input, and no other input overtakes them', async () => {
  const inputs: unknown[] = [];
  const inbox = new Inbox((input) => inputs.push(input));
  const other = { type: 'reachability' as const, address: '10.0.0.2', reachable: false };
  for (const input of [reports('a'), reports('b', 'c'), other, reports('d'), reports('e')]) inbox.add(input);
  await nextTurn();
  expect(inputs).toEqual([reports('a', 'b', 'c'), other, reports('d', 'e')]);
});
