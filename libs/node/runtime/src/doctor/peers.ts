import { isIPv4 } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { NodeConfig } from '@belay/config';
import { ok, type Verdict, warning } from '@belay/drivers';
import { EchoSocket } from '@belay/linux';

const ECHO = { attempts: 10, intervalMs: 100 };

interface Path {
  name: string;
  from: string;
  to: string;
}

/** Each pair of IPv4 addresses between which the node runs LDP, BFD or LMP, once. */
function pathsOf({ address, peers, lmp }: NodeConfig): Path[] {
  const paths = new Map<string, Path>();
  const add = (name: string, from: string, to = ''): void => {
    if (isIPv4(to)) paths.set(`${name} ${from} ${to}`, { name, from, to });
  };
  for (const peer of peers.filter(({ shutdown }) => !shutdown)) {
    add(peer.name, address, peer.address);
    for (const session of [peer.bfd, peer.backup]) if (session) add(peer.name, session.localAddress, session.address);
  }
  for (const { name, controlChannels } of lmp?.neighbors.filter(({ shutdown }) => !shutdown) ?? []) {
    for (const channel of controlChannels)
      if (!channel.shutdown) add(name, channel.localAddress ?? address, channel.address);
  }
  return [...paths.values()];
}

async function examinePathsFrom(from: string, paths: readonly Path[]): Promise<Verdict[]> {
  const silent = new Set(paths.map(({ to }) => to));
  let socket: EchoSocket;
  try {
    socket = new EchoSocket(from, (answering) => silent.delete(answering));
  } catch (error) {
    return [warning(`Not tested. ${(error as Error).message}`)];
  }
  for (let attempt = 0; attempt < ECHO.attempts && silent.size > 0; attempt++) {
    for (const each of silent) socket.probe(each);
    await delay(ECHO.intervalMs);
  }
  socket.close();
  return paths.map(({ name, to }) =>
    silent.has(to)
      ? warning(`${name} (${to}) does not answer ICMP Echo from ${from}. Check the route and any filter.`)
      : ok(`${name} (${to}) answers.`),
  );
}

/** Sends ICMP Echo to the configured peers and LMP neighbours, on every path. */
export async function examinePeers(config: NodeConfig): Promise<Verdict[]> {
  const paths = pathsOf(config);
  const verdicts = Array.from(new Set(paths.map(({ from }) => from)), (own) =>
    examinePathsFrom(
      own,
      paths.filter(({ from }) => from === own),
    ),
  );
  return (await Promise.all(verdicts)).flat();
}
