import type { NodeConfig } from '@belay/config';

/** The addresses of the nodes with which this one exchanges messages. */
export const contactsOf = ({ peers, lmp }: NodeConfig): string[] => [
  ...peers.map(({ address }) => address),
  ...(lmp?.neighbors ?? []).map(({ nodeId }) => nodeId),
];
