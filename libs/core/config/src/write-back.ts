import { stringify } from 'yaml';
import { writeCircuit } from './circuit-keys';
import { withoutCircuits } from './circuit-table';
import { type NodeConfig, nodeFields, nodeKeys } from './node-keys';

/** A configuration file that loads to these nodes. It spells out their defaults, so a later release cannot change one. */
export function writeConfig(nodes: readonly NodeConfig[]): string {
  const sections = Object.fromEntries(
    nodes.map((node) => [node.name, nodeKeys.write(nodeFields(withoutCircuits(node)))]),
  );
  const circuits = nodes.flatMap((node) => node.circuits ?? []);
  const others = circuits.flatMap(({ addresses }) => Object.entries(addresses)).filter(([name]) => !(name in sections));
  const file = {
    version: 1,
    nodes: sections,
    addresses: others.length > 0 ? Object.fromEntries(others) : undefined,
    circuits: circuits.length > 0 ? Object.fromEntries(circuits.map((one) => [one.id, writeCircuit(one)])) : undefined,
  };
  return stringify(file, { aliasDuplicateObjects: false });
}
