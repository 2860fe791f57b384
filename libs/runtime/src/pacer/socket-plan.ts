import type { DatagramProtocol } from '@belay/actors';
import type { NodeConfig } from '@belay/config';

export interface Binding {
  via: DatagramProtocol;
  localAddress: string;
  /** Set for the socket from which one BFD session sends (RFC 5881, 4). */
  address?: string;
}

/** What the pacer needs of a configuration. */
export interface SocketPlan {
  bindings: Binding[];
  keys: Map<string, Uint8Array>;
}

export const bindingName = ({ via, localAddress, address }: Binding): string =>
  `${via} ${localAddress} ${address ?? ''}`;

/** A node binds only the ports of the protocols that it runs, and so lives beside other daemons. */
export function bindingsOf({ address: localAddress, peers, lmp }: NodeConfig): Binding[] {
  const bindings: Binding[] = [];
  if (peers.length > 0) bindings.push({ via: 'ldp', localAddress });
  if (lmp) bindings.push({ via: 'lmp', localAddress });
  for (const session of peers.flatMap(({ bfd, backup }) => [bfd ?? [], backup ?? []].flat())) {
    const receiving = { via: session.multihop ? 'bfd-multihop' : 'bfd', localAddress: session.localAddress } as const;
    bindings.push(receiving, { ...receiving, address: session.address });
  }
  return bindings;
}
