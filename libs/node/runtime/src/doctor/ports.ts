import type { NodeConfig } from '@belay/config';
import { orOk, problem, type Verdict, warning } from '@belay/drivers';
import { endpointText, TcpListener, whyUnshared } from '@belay/linux';
import { isLinkLocal } from '@belay/wire';
import { linkOf } from '../pacer/link-local-sockets';
import { bindingsOf, portsByProtocol } from '../pacer/socket-plan';
import { openUdp } from '../pacer/udp';

interface Attempt {
  open(): Promise<{ close(): void }>;
  isNeeded: boolean;
}

/** Opens and closes each socket that the node needs, to see that it can have the port. */
export async function examinePorts(config: NodeConfig): Promise<Verdict[]> {
  const ports = portsByProtocol(config.protocolPorts);
  const bindings = bindingsOf(config).filter(({ via, isOptional }) => !(via === 'lmp' && isOptional));
  const attempts = new Map<string, Attempt>();
  for (const binding of bindings) {
    const { via, localAddress, interface: group, zone, isOptional } = binding;
    const link = group ?? zone;
    const name = `UDP ${endpointText(localAddress, ports[via])}${link ? ` on ${link}` : ''}`;
    attempts.set(name, {
      open: async () =>
        openUdp(localAddress, ports[via], () => undefined, {
          link: isLinkLocal(localAddress) ? linkOf(binding) : link,
        }),
      isNeeded: !isOptional || attempts.get(name)?.isNeeded === true,
    });
  }
  if (config.peers.length > 0) {
    const open = (): Promise<TcpListener> =>
      TcpListener.open(config.address, ports.ldp, new Map(), (socket) => socket.destroy());
    attempts.set(`TCP ${endpointText(config.address, ports.ldp)}`, { open, isNeeded: true });
  }
  const verdicts: Verdict[] = [];
  for (const { open, isNeeded } of attempts.values()) {
    await open().then(
      (socket) => socket.close(),
      ({ message }: Error) =>
        verdicts.push(isNeeded ? problem(message) : warning(`${message} Some BFD may stay down.`)),
    );
  }
  const unshared = verdicts.length === 0 && bindings.map(({ via }) => whyUnshared(ports[via])).find(Boolean);
  return [
    ...orOk(verdicts, `Free: ${[...attempts.keys()].join(', ') || 'none is needed'}.`),
    ...(unshared ? [warning(`No other BFD daemon can start beside Belay. ${unshared}`)] : []),
  ];
}
