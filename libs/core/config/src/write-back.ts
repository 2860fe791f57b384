import { stringify } from 'yaml';
import { type NodeConfig, nodeFields, nodeKeys } from './node-keys';

/** A configuration file that loads to these nodes. It spells out every default, so a later release cannot change one. */
export function writeConfig(nodes: readonly NodeConfig[]): string {
  const sections = nodes.map((node) => [node.name, nodeKeys.write(nodeFields(node))]);
  return stringify({ version: 1, nodes: Object.fromEntries(sections) });
}
