import type { NodeConfig } from './node-keys';

/** Label stacks are the only lists whose order means something. */
const ORDERED = new Set(['labels', 'localLabels']);
const IDENTIFYING = ['name', 'id', 'peer', 'pwId', 'generalized', 'bundle', 'port', 'vlan', 'innerVlan', 'from', 'to'];

/** What tells an entry of a list from the others. */
export function identityOf(entry: unknown): (string | number)[] {
  if (typeof entry !== 'object' || entry === null) return [String(entry)];
  const fields = entry as Record<string, string | number | object | undefined>;
  const identity: (string | number)[] = [];
  for (const key of IDENTIFYING) {
    const field = fields[key];
    if (field !== undefined) identity.push(typeof field === 'object' ? Object.values(field).join(':') : field);
  }
  return identity;
}

function compare(a: readonly (string | number)[], b: readonly (string | number)[]): number {
  for (const [index, left] of a.entries()) {
    const right = b[index];
    if (right === undefined) return 1;
    if (typeof left !== typeof right) return typeof left === 'number' ? -1 : 1;
    if (left !== right) return left < right ? -1 : 1;
  }
  return a.length - b.length;
}

function sorted(value: unknown, key: string): unknown {
  if (typeof value !== 'object' || value === null || ORDERED.has(key)) return value;
  if (Array.isArray(value)) {
    if (value.length < 2) return value.map((entry) => sorted(entry, key));
    return value
      .map((entry) => ({ identity: identityOf(entry), entry: sorted(entry, key) }))
      .sort((a, b) => compare(a.identity, b.identity))
      .map(({ entry }) => entry);
  }
  const fields: Record<string, unknown> = {};
  for (const name in value) {
    const field = (value as Record<string, unknown>)[name];
    if (field !== undefined) fields[name] = sorted(field, name);
  }
  return fields;
}

/** A part of a node, as `canonical` would leave it. */
export const tidy = <Part>(part: Part): Part => sorted(part, '') as Part;

/** The same node whatever the order of the file, and equal to itself after a trip through JSON. */
export function canonical(node: NodeConfig): NodeConfig {
  const groups = node.groups.map((group) => ({
    ...group,
    members: [...new Set(group.members)].filter((member) => member !== node.name),
    coreInterfaces: [...new Set(group.coreInterfaces)],
    trackPeers: [...new Set(group.trackPeers)],
  }));
  return tidy({ ...node, groups });
}
