import type { LogRecord } from '@belay/actors';
import { ControlError, type ControlReply, type ControlRequest } from '@belay/control';
import { askRemote, connectClient, findNodes, listLogs, readStream, type NatsOptions } from '@belay/fleet';
import { UsageError } from './exit';

type Remote = NatsOptions & { node?: string };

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
    if (nodes.length === 0) throw new ControlError(`No node is connected to NATS at ${bus.servers}.`);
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

/** Each log that JetStream holds of the node, or of every node. */
export async function* logsOverNats(
  target: Remote,
): AsyncGenerator<{ log: string; records: AsyncIterable<LogRecord> }> {
  const bus = await connectClient(target);
  try {
    const logs = await listLogs(bus, target.node);
    if (logs.length === 0)
      throw new UsageError(`JetStream at ${bus.servers} holds no log of ${target.node ?? 'any node'}.`);
    for (const name of logs) yield { log: `${name.node}/${name.logId}`, records: readStream(bus, name) };
  } finally {
    await bus.close();
  }
}

export async function* recordsOverNats(target: Remote & { follow?: boolean }): AsyncGenerator<LogRecord> {
  const bus = await connectClient(target);
  try {
    if (!target.follow && (await listLogs(bus, target.node)).length === 0) {
      throw new UsageError(`JetStream at ${bus.servers} holds no log of ${target.node ?? 'any node'}.`);
    }
    yield* readStream(bus, { node: target.node, follow: target.follow });
  } finally {
    await bus.close();
  }
}
