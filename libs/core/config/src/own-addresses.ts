import type { NodeConfig } from './node-keys';

/** The addresses that a node binds to. */
export function ownAddresses({ address, peers, lmp }: NodeConfig): string[] {
  const channels = lmp?.neighbors.flatMap(({ controlChannels }) => controlChannels) ?? [];
  const sessions = peers.flatMap(({ bfd, backup }) => [bfd, backup]);
  return [...new Set([address, ...[...channels, ...sessions].flatMap((each) => each?.localAddress ?? [])])];
}
