import { basename } from 'node:path';
import { askNode } from '@belay/control';
import { findLogs } from '@belay/event-log';
import type { Fleet } from '@belay/provisioning';

/** The node that runs in a data directory, or the nodes of a lab's. */
export async function localFleet(data: string): Promise<Fleet> {
  const directories = findLogs(data);
  const statuses = await Promise.allSettled(
    directories.map((directory) => askNode(directory, { type: 'status', isBrief: true })),
  );
  const running = new Map(
    statuses.flatMap((each, index) =>
      each.status === 'fulfilled' && each.value.status ? [[each.value.status.node, directories[index] as string]] : [],
    ),
  );
  if (running.size === 0 && statuses[0]?.status === 'rejected') throw statuses[0].reason;
  return {
    nodes: async () => [...running.keys()],
    formerNodes: async () => directories.map((directory) => basename(directory)),
    async ask(node, request) {
      const directory = running.get(node);
      if (directory === undefined) throw new Error(`${node} does not run in ${data}.`);
      return askNode(directory, request);
    },
  };
}
