import type { ControlReply } from '@belay/control';
import { expect, test } from 'vitest';
import { NodePoll } from './node-poll';

test('a request that is lost leaves a node out of one poll, and of the changes that follow it', async () => {
  let isLosing = true;
  const poll = new NodePoll(
    {
      nodes: async () => ['pe1', 'pe2'],
      formerNodes: async () => [],
      ask: (node) =>
        node === 'pe2' && isLosing ? new Promise(() => undefined) : Promise.resolve({ status: {} } as ControlReply),
    },
    20,
  );
  expect([...(await poll.statuses([])).keys()]).toEqual(['pe1']);
  await expect(poll.answering.ask('pe2', { type: 'circuits' })).rejects.toThrow('pe2 does not answer');
  isLosing = false;
  await poll.statuses([]);
  expect([...(await poll.statuses([])).keys()]).toEqual(['pe1', 'pe2']);
});
