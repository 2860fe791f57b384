import type { SeededChoices } from './seeded-choices';

/** Part of a file, as plain values. */
export type Keys = Record<string, unknown>;

export interface DrawnNode extends Keys {
  'router-id': string;
  peers: Record<string, Keys>;
  'redundancy-groups': Keys[];
  services: Keys[];
}

/** A lab file, as plain values. */
export interface Topology {
  version: 1;
  nodes: Record<string, DrawnNode>;
  customers: Record<string, Keys>;
  links: string[][];
  foreign?: string[];
}

const numberOf = (name: string): number => Number(name.replace(/\D/g, ''));
export const addressOf = (name: string, network = 0): string =>
  `10.${network}.${name.startsWith('pe') ? 0 : 1}.${numberOf(name)}`;

export function addNode({ nodes }: Topology, name: string): DrawnNode {
  return (nodes[name] ??= { 'router-id': addressOf(name), peers: {}, 'redundancy-groups': [], services: [] });
}

/** The nodes whose names start with `prefix`, each with its name. */
export const nodesNamed = ({ nodes }: Topology, prefix = ''): [string, DrawnNode][] =>
  Object.entries(nodes).filter(([name]) => name.startsWith(prefix));

export const listAt = (keys: Keys | undefined, key: string): Keys[] => (keys?.[key] ?? []) as Keys[];

/** Sets less common keys in a network that is already drawn, and leaves it one that should work. */
export type Variation = (choices: SeededChoices, topology: Topology) => void;
