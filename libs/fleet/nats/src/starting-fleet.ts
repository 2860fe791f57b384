import { CONTROL_FORMAT, type ControlReply } from '@belay/control';
import type { StartingFleet } from '@belay/runtime';
import { Bus, jsonOf } from './bus';
import type { NatsOptions } from './nats-options';
import { fetchRevision } from './revision-stream';
import { subjects } from './subjects';

/** NATS goes on sending to a host that has lost power until its pings time out. */
const ANSWER_MS = 2000;

/** Lends `use` a connection of a gateway that has not started yet. It tries NATS once. */
export async function withStartingFleet<Result>(
  { name, address }: { name: string; address: string },
  options: NatsOptions,
  use: (fleet: StartingFleet) => Promise<Result>,
): Promise<Result> {
  const bus = new Bus(options, ['gateway', name]);
  const envelope = { format: CONTROL_FORMAT, by: name, request: { type: 'membership', address } };
  return use({
    lastRevision: async () => fetchRevision(await bus.connect(), name),
    async membershipOf(peer) {
      if (bus.anonymousAccess !== undefined) return undefined;
      const data = await bus.request(subjects.membership(peer), envelope, ANSWER_MS).catch(() => undefined);
      return data && (jsonOf({ data }) as ControlReply).membership;
    },
  }).finally(() => bus.close());
}
