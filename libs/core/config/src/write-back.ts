import { Scalar, stringify } from 'yaml';
import { writeCircuit } from './circuit-keys';
import { withoutCircuits } from './circuit-table';
import { type NodeConfig, nodeFields, nodeKeys } from './node-keys';

/** These are written as escapes, so that the file is safe on a terminal. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/u;
const quoted = (text: string): Scalar => Object.assign(new Scalar(text), { type: Scalar.QUOTE_DOUBLE });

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
  const text = stringify(
    file,
    (_, value: unknown) => (typeof value === 'string' && UNPRINTABLE.test(value) ? quoted(value) : value),
    { aliasDuplicateObjects: false },
  );
  return text.replace(
    /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
