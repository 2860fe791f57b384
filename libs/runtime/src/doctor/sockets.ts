import { setTimeout as delay } from 'node:timers/promises';
import type { NodeConfig } from '@belay/config';
import { EchoSocket, endpointText, TcpListener } from '@belay/linux';
import { bindingsOf, portsByProtocol } from '../pacer/socket-plan';
import { openUdp } from '../pacer/udp';
import { ok, orOk, problem, type Verdict, warning } from './finding';

const ECHO = { attempts: 10, intervalMs: 100 };

/** Binds what the node would, for a moment. */
export async function examinePorts(config: NodeConfig): Promise<Verdict[]> {
  const ports = portsByProtocol(config.protocolPorts);
  const attempts = new Map<string, () => Promise<{ close(): void }>>();
  for (const { via, localAddress } of bindingsOf(config)) {
    attempts.set(`UDP ${endpointText(localAddress, ports[via])}`, () =>
      openUdp(localAddress, ports[via], () => undefined),
    );
  }
  if (config.peers.length > 0) {
    const listen = (): Promise<TcpListener> =>
      TcpListener.open(config.address, ports.ldp, new Map(), (socket) => socket.destroy());
    attempts.set(`TCP ${endpointText(config.address, ports.ldp)}`, listen);
  }
  const verdicts: Verdict[] = [];
  for (const attempt of attempts.values()) {
    await attempt().then(
      (socket) => socket.close(),
      ({ message }: Error) => verdicts.push(problem(message)),
    );
  }
  return orOk(verdicts, `Free: ${[...attempts.keys()].join(', ') || 'none is needed'}.`);
}

/** Sends ICMP Echo to the configured peers. */
export async function examinePeers({ address, peers }: NodeConfig): Promise<Verdict[]> {
  const asked = peers.filter(({ shutdown }) => !shutdown);
  const silent = new Set(asked.map((peer) => peer.address));
  if (silent.size === 0) return [];
  let socket: EchoSocket;
  try {
    socket = new EchoSocket(address, (from) => silent.delete(from));
  } catch (error) {
    return [warning(`Not tested. ${(error as Error).message}`)];
  }
  for (let attempt = 0; attempt < ECHO.attempts && silent.size > 0; attempt++) {
    for (const each of silent) socket.probe(each);
    await delay(ECHO.intervalMs);
  }
  socket.close();
  return asked.map(({ name, address: theirs }) =>
    silent.has(theirs)
      ? warning(`${name} (${theirs}) does not answer ICMP Echo from ${address}. Check the route and any filter.`)
      : ok(`${name} (${theirs}) answers.`),
  );
}
