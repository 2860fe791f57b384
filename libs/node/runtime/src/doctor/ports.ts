import type { NodeConfig } from '@belay/config';
import { orOk, problem, type Verdict } from '@belay/drivers';
import { endpointText, TcpListener } from '@belay/linux';
import { isLinkLocal } from '@belay/wire';
import { linkOf } from '../pacer/link-local-sockets';
import { bindingsOf, portsByProtocol } from '../pacer/socket-plan';
import { openUdp } from '../pacer/udp';

/** Opens and closes each socket that the node needs, to see that its port is free. */
export async function examinePorts(config: NodeConfig): Promise<Verdict[]> {
  const ports = portsByProtocol(config.protocolPorts);
  const attempts = new Map<string, () => Promise<{ close(): void }>>();
  for (const binding of bindingsOf(config)) {
    const { via, localAddress, interface: group, zone, isOptional } = binding;
    const link = group ?? zone;
    if (isOptional) continue;
    attempts.set(`UDP ${endpointText(localAddress, ports[via])}${link ? ` on ${link}` : ''}`, async () =>
      openUdp(localAddress, ports[via], () => undefined, { link: isLinkLocal(localAddress) ? linkOf(binding) : link }),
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
