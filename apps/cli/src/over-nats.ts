import type { ControlReply, ControlRequest } from '@belay/control';
import { askRemote, connectClient, findNodes, type NatsOptions } from '@belay/nats';
import { UsageError } from './exit';

export type Remote = NatsOptions & { node?: string };

/** Without a node, `show` and counters come from every node that is connected. */
export async function askOverNats(target: Remote, request: ControlRequest): Promise<ControlReply> {
  const { node } = target;
  if (node === undefined && request.type !== 'show' && request.type !== 'counters') {
    throw new UsageError('With --nats, name the node with --node NAME.');
  }
  const bus = await connectClient(target);
  try {
    if (node !== undefined) return await askRemote(bus, node, request);
    const nodes = await findNodes(bus);
    if (nodes.length === 0) throw new Error(`No node is connected to NATS at ${bus.servers}.`);
    const replies = await Promise.all(
      nodes.map((one) =>
        askRemote(bus, one, request).catch(({ message }: Error): ControlReply => ({ ok: false, message })),
      ),
    );
    const warnings = replies.flatMap(({ ok, message }) => (ok ? [] : message));
    return request.type === 'show'
      ? { ok: true, message: '', warnings, rows: replies.flatMap(({ rows = [] }) => rows) }
      : { ok: true, message: '', warnings, counters: replies.flatMap(({ counters = [] }) => counters) };
  } finally {
    await bus.close();
  }
}
