import type { ControlReply, ControlRequest } from '@belay/control';
import { askRemote, connectClient, findNodes, type NatsOptions } from '@belay/nats';
import { askAll, isForAll } from './ask-all';
import { UsageError } from './exit';

export type Remote = NatsOptions & { node?: string };

/** Without a node, `show` and counters come from every node that is connected. */
export async function askOverNats(target: Remote, request: ControlRequest): Promise<ControlReply> {
  const { node } = target;
  if (node === undefined && !isForAll(request)) {
    throw new UsageError('With --nats, name the node with --node NAME.');
  }
  const bus = await connectClient(target);
  try {
    if (node !== undefined) return await askRemote(bus, node, request);
    const nodes = await findNodes(bus);
    const nobody = `No node is connected to NATS at ${bus.servers}.`;
    // The services' alarms may say why.
    if (nodes.length === 0 && request.type === 'show' && request.view === 'alarms')
      return { ok: true, message: '', warnings: [nobody], rows: [] };
    if (nodes.length === 0) throw new Error(nobody);
    return await askAll(nodes, request, (one) => askRemote(bus, one, request));
  } finally {
    await bus.close();
  }
}
