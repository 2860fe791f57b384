import type { DatagramProtocol } from '@belay/actors';
import { hopsOf, type NodeConfig } from '@belay/config';
import { allSystems } from '@belay/lmp';

export interface Binding {
  via: DatagramProtocol;
  localAddress: string;
  /** Set for the socket from which one BFD session sends (RFC 5881, 4). */
  address?: string;
  /** Set where `localAddress` is a multicast group. */
  interface?: string;
  /** The interface that the configuration names for a link-local `localAddress`. */
  zone?: string;
  /** If true, it is no error that another program has the port. */
  isOptional?: boolean;
}

/** What the pacer needs of a configuration. */
export interface SocketPlan {
  type: 'plan';
  bindings: Binding[];
  keys: Map<string, Uint8Array>;
  /** LMP's Test messages may come on some interface. */
  hasDataLinks?: boolean;
}

export function portsByProtocol({
  bfdMultihop,
  ...ports
}: NodeConfig['protocolPorts']): Record<DatagramProtocol, number> {
  return { ...ports, 'bfd-multihop': bfdMultihop };
}

export const bindingName = ({ via, localAddress, address, interface: link }: Binding): string =>
  `${via} ${localAddress} ${address ?? link ?? ''}`;

export const hasDataLinks = ({ lmp }: NodeConfig): boolean =>
  (lmp?.neighbors ?? []).some(({ teLinks }) =>
    teLinks.some(({ dataLinks }) => dataLinks.some((link) => link.interface)),
  );

const BFD_VIA = { one: 'bfd', many: 'bfd-multihop' } as const;

/** A node binds only the ports of the protocols that it runs, and so lives beside other daemons. */
export function bindingsOf({ address: localAddress, routerId, peers, lmp }: NodeConfig): Binding[] {
  const bindings: Binding[] = [];
  if (peers.length > 0) bindings.push({ via: 'ldp', localAddress });
  for (const channel of lmp?.neighbors.flatMap(({ controlChannels }) => controlChannels) ?? []) {
    const own = channel.localAddress ?? localAddress;
    bindings.push({ via: 'lmp', localAddress: own });
    if (channel.interface) bindings.push({ via: 'lmp', localAddress: allSystems(own), interface: channel.interface });
  }
  // A neighbour may also send to these (RFC 4204, 9), though the host need not have the Node_Id as an address.
  for (const own of lmp?.neighbors.length ? [localAddress, routerId] : [])
    bindings.push({ via: 'lmp', localAddress: own, isOptional: true });
  for (const session of peers.flatMap(({ bfd, backup }) => [bfd ?? [], backup ?? []].flat())) {
    const fixed = hopsOf(session);
    for (const hops of fixed ? [fixed] : (['one', 'many'] as const)) {
      const isOptional = session.isOffered ?? hops !== (fixed ?? 'one');
      const receiving = { via: BFD_VIA[hops], localAddress: session.localAddress, zone: session.zone, isOptional };
      bindings.push(receiving, { ...receiving, address: session.address });
    }
  }
  return bindings;
}
