import { tidy } from './canonical';
import { fibresByName, opticalMismatch } from './fibres';
import type { CrossConnectChanges, CrossConnectConfig } from './lmp-keys';
import type { NodeConfig } from './node-keys';

export type LightPassage = [to: string, from: string];

export const passagesOf = ({
  from,
  to,
  bothWays,
}: Pick<CrossConnectConfig, 'from' | 'to' | 'bothWays'>): LightPassage[] =>
  bothWays && from !== to
    ? [
        [to, from],
        [from, to],
      ]
    : [[to, from]];

/** The changes that make a difference to a node's cross-connects, and that name data links which it has. */
export function effectiveChanges(node: NodeConfig, changes: CrossConnectChanges): CrossConnectChanges {
  const [fibres, feeds] = [fibresByName(node), new Map(node.lmp?.crossConnects.flatMap(passagesOf))];
  return Object.fromEntries(
    Object.entries(changes).filter(
      ([to, from]) => from !== (feeds.get(to) ?? null) && fibres.has(to) && fibres.has(from ?? to),
    ),
  );
}

/** A node's cross-connects after effective changes. */
function changedCrossConnects(node: NodeConfig, changes: CrossConnectChanges): CrossConnectConfig[] {
  const fibres = fibresByName(node);
  const kept = (node.lmp?.crossConnects ?? []).flatMap((one) => {
    const [first, second] = passagesOf(one).filter(([to]) => changes[to] === undefined);
    return !first ? [] : second ? one : { ...one, to: first[0], from: first[1], bothWays: false };
  });
  const added = Object.entries(changes).flatMap(([to, from]): CrossConnectConfig[] => {
    const [input, output] = [fibres.get(from ?? ''), fibres.get(to)];
    const bothWays = from !== to && changes[from ?? ''] === to;
    if (!input || !output || (bothWays && input.name > to)) return [];
    return [{ from: input.name, to, bothWays, converts: opticalMismatch(input, output) ? true : undefined }];
  });
  return tidy([...kept, ...added]);
}

/** The node with changes that a command or the hardware has made. They are kept apart too, to outlast a reload. */
export function withCommanded(node: NodeConfig, changes: CrossConnectChanges = {}): NodeConfig {
  const effective = effectiveChanges(node, changes);
  if (!node.lmp || Object.keys(effective).length === 0) return node;
  const lmp = { ...node.lmp, crossConnects: changedCrossConnects(node, effective) };
  return { ...node, lmp, commanded: { ...node.commanded, ...effective } };
}
