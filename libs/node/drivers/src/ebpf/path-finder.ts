import type { NodeConfig, PeerConfig } from '@belay/config';
import type { PathFault } from '@belay/dataplane';
import type { Link, LinkMonitor, Neighbors, NextHop, Routes } from '@belay/linux';
import { hopHeader, type HopHeader } from './hop-header';
import { MAX_HOP_HEADER_OCTETS } from './tables';

export interface Hop {
  link: Link;
  mtu: number;
  weight: number;
  header: HopHeader;
}

export interface Path {
  /** Those that can carry frames now. */
  hops: Hop[];
  /** The interfaces that lead to the peer, whether or not they can. */
  links: Link[];
  /** Only without hops. */
  fault?: PathFault;
}

export interface Network {
  links: Pick<LinkMonitor, 'named' | 'at'>;
  routes: Pick<Routes, 'to'>;
  neighbors: Pick<Neighbors, 'resolve'>;
  isCustomerPort(name: string): boolean;
}

const ETHERNET_HEADER_OCTETS = 14;

/** How many octets fit a packet to this next hop, from the pseudowire's label on. */
export const roomOf = ({ mtu, header }: Hop): number => mtu + ETHERNET_HEADER_OCTETS - header.bytes.length;

export const usesUdp = ({ transport }: PeerConfig): boolean => transport?.encapsulation === 'udp';

/** The peers that have pseudowires. */
export function remotePesOf({ peers, services }: NodeConfig): PeerConfig[] {
  const names = new Set(services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)));
  return peers.filter(({ name, shutdown }) => names.has(name) && !shutdown);
}

/** How frames get from the node's address to a remote PE: as its `transport` says, or else as the host's route does. */
export function findPath(network: Network, source: string, peer: PeerConfig): Path {
  const { address, transport } = peer;
  const hopOf = (
    link: Link,
    nextHop: string,
    { labels, weight }: Pick<NextHop, 'labels' | 'weight'>,
    mtu = Infinity,
  ): Hop => {
    const udp = usesUdp(peer) ? { from: source, to: address } : undefined;
    const header = hopHeader({ source: link.mac, nextHop, routeLabels: labels, udp, labels: transport?.labels ?? [] });
    return { link, mtu: Math.min(link.mtu, mtu), weight, header };
  };
  if (transport?.interface && transport.nextHop) {
    // The gateway watches the link of such a transport itself.
    const link = network.links.named(transport.interface);
    return link
      ? { hops: [hopOf(link, transport.nextHop, { labels: [], weight: 1 })], links: [link] }
      : { hops: [], links: [] };
  }
  const route = network.routes.to(address, source);
  const path: Path = { hops: [], links: [] };
  const faults = (route?.hops ?? []).flatMap((next): PathFault | [] => {
    const link = network.links.at(next.index);
    if (!link) return [];
    const fault = (cause: PathFault['cause'], at = address): PathFault => ({
      cause,
      address: at,
      interface: link.name,
    });
    if (!link.isEthernet || next.isTunnelled || network.isCustomerPort(link.name)) return fault('notEthernet');
    // A router that is not the peer would take the pseudowire's label for one of its own.
    const isBare = !usesUdp(peer) && next.labels.length + (transport?.labels.length ?? 0) === 0;
    if (isBare && route?.isDefault && (next.gateway ?? address) !== address) return fault('noLabelledRoute');
    path.links.push(link);
    if (!link.carrier) return fault('noCarrier');
    const nextHop = network.neighbors.resolve(link.index, next.gateway ?? address);
    if (!nextHop) return fault('noNeighbor', next.gateway);
    const hop = hopOf(link, nextHop, next, route?.mtu);
    if (hop.header.bytes.length > MAX_HOP_HEADER_OCTETS) return fault('tooManyLabels');
    path.hops.push(hop);
    return [];
  });
  return path.hops.length > 0 ? path : { ...path, fault: faults[0] ?? { cause: 'noRoute', address } };
}
