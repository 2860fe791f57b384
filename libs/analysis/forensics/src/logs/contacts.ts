import type { NodeConfig } from '@belay/config';

/** A contact of every node that runs LMP, since a shared risk group links the faults of nodes that exchange no message. */
export const PHYSICAL_NETWORK = 'the fibre plant';

/** The addresses that a node binds to. */
export function ownAddresses({ address, peers, lmp }: NodeConfig): string[] {
  const channels = lmp?.neighbors.flatMap(({ controlChannels }) => controlChannels) ?? [];
  const sessions = peers.flatMap(({ bfd, backup }) => [bfd, backup]);
  return [...new Set([address, ...[...channels, ...sessions].flatMap((each) => each?.localAddress ?? [])])];
}

/** The names and addresses of the nodes with which this one can share an incident. */
export function contactsOf({ peers, lmp }: NodeConfig): string[] {
  const contacts = peers.flatMap(({ name, address }) => [name, address]);
  if (!lmp) return contacts;
  const dataLinks = lmp.neighbors.flatMap(({ teLinks }) => teLinks).flatMap(({ dataLinks }) => dataLinks);
  const neighbors = lmp.neighbors.map(({ nodeId }) => nodeId);
  const riders = dataLinks.flatMap(({ carries = [] }) => carries.map((port) => port.replace(/\/.*/, '')));
  return [...contacts, ...neighbors, PHYSICAL_NETWORK, ...riders];
}
