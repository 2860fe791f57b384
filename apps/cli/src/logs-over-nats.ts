import type { LogRecord } from '@belay/actors';
import { connectClient, listLogs, readStream } from '@belay/nats';
import { Archive, StreamCopy } from '@belay/forensics';
import { UsageError } from './exit';
import type { Remote } from './over-nats';
import { Progress } from './progress';

/** A copy of what JetStream holds: of `nodes`, of every node, of `--node`, or of that and its peers. */
export async function archiveOverNats(
  target: Remote,
  scope: { withPeers: boolean; since?: number; nodes?: string[] },
): Promise<Archive> {
  const bus = await connectClient(target);
  const copy = new StreamCopy(new Archive(), scope);
  const progress = new Progress('Fetching the logs');
  async function fetchLogs(node: string | undefined): Promise<Archive> {
    for (const name of await listLogs(bus, node)) {
      for await (const record of readStream(bus, name)) progress.add(copy.add(record, name.logId));
    }
    return copy.publish();
  }
  try {
    for (const node of scope.nodes ?? []) await fetchLogs(node);
    if (scope.nodes) return copy.publish();
    const archive = await fetchLogs(target.node);
    if (archive.logs.length === 0) {
      throw new UsageError(`JetStream at ${bus.servers} holds no log of ${target.node ?? 'any node'}.`);
    }
    const config = scope.withPeers && target.node !== undefined ? archive.logOf(target.node)?.config : undefined;
    const names = new Set([...(config?.peers ?? []), ...(config?.lmp?.neighbors ?? [])].map(({ name }) => name));
    for (const name of names) await fetchLogs(name);
    return archive;
  } finally {
    progress.clear();
    await bus.close();
  }
}

export async function* followOverNats(target: Remote): AsyncGenerator<LogRecord> {
  const bus = await connectClient(target);
  try {
    yield* readStream(bus, { node: target.node, follow: true });
  } finally {
    await bus.close();
  }
}
