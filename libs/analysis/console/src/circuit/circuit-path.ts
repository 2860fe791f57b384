import { inNameOrder } from '@belay/account';
import type { Edge, Graph, Vertex } from '@belay/console-api';
import { groupBy } from '@belay/forensics';
import { type ListedCircuit, nameAmong, type PlacedPart } from '@belay/timeline';
import { HEALTH_OF_STATE, nodeLineOf } from '../lists/group-list';
import { worse } from '../moment/graph';
import type { Source } from '../sources/source';

/** What one node says of one line of the path. */
export interface Claim extends Pick<Edge, 'kind' | 'state' | 'reason'> {
  node: string;
  /** A node, or the id of a customer's vertex. */
  far: string;
  name: string;
  /** Tells apart the lines of one kind between two vertices. */
  key?: string;
}

/** A customer's equipment, and the nodes that it is attached to. */
interface End {
  id: string;
  name: string;
  nodes: string[];
}

export const portEnd = (node: string, port: string): string => `port ${node}/${port}`;

/** The end with most PEs comes first, and is drawn at the left. */
function endsOf(parts: readonly PlacedPart[]): End[] {
  const ends = parts.flatMap(({ node, part }): End[] => [
    ...part.elected
      .filter(({ kind }) => kind === 'bundle')
      .map(({ id, name, members }) => ({ id, name, nodes: [node, ...members.map((each) => nameAmong(parts, each))] })),
    ...part.services.flatMap(({ ports }) =>
      ports.map((port) => ({ id: portEnd(node, port), name: port, nodes: [node] })),
    ),
  ]);
  return [...new Map(ends.toReversed().map((end) => [end.id, end])).values()].sort(
    (one, other) => other.nodes.length - one.nodes.length || inNameOrder(one.id, other.id),
  );
}

/** The nodes that share an election with the first node of the left end. */
function leftOf(parts: readonly PlacedPart[], [end]: End[]): Set<string> {
  const elections = parts.flatMap(({ node, part }) =>
    part.elected.map(({ members }) => [node, ...members.map((each) => nameAmong(parts, each))]),
  );
  return new Set(end && end.nodes.length > 1 ? end.nodes : (elections[0] ?? end?.nodes ?? [parts[0]?.node ?? '']));
}

/** The node at which a lightpath begins: it has one neighbour on the path, and the last span does not lead to it. */
function startOf(parts: readonly PlacedPart[], claims: readonly Claim[]): Set<string> | undefined {
  const ports = parts.flatMap(({ part }) => part.light?.ports ?? []);
  if (ports.length === 0) return undefined;
  const last = ports.flatMap(({ isLast, neighbor }) => (isLast ? nameAmong(parts, neighbor) : []));
  const spans = new Map(claims.map(({ node, far }) => [[node, far].sort().join(), [node, far]]));
  const ends = [...groupBy([...spans.values()].flat(), String)].flatMap(([node, { length }]) =>
    length === 1 && !last.includes(node) ? node : [],
  );
  return new Set(ends.sort(inNameOrder).slice(0, 1));
}

/** How many fibres lie between each node and the left end, or else the first node that a fibre begins at. */
function hopsFrom(left: ReadonlySet<string>, claims: Claim[]): Map<string, number> {
  const fibres = claims
    .filter(({ kind }) => kind === 'fibre')
    .flatMap(
      ({ node, far }) =>
        [
          [node, far],
          [far, node],
        ] as const,
    );
  const hops = new Map<string, number>();
  for (const starts of [left, ...fibres.map(([from]) => [from])]) {
    for (const start of starts) if (!hops.has(start)) hops.set(start, 0);
    // A map's loop also reaches what is added meanwhile.
    for (const [near, count] of hops)
      for (const [from, to] of fibres) if (from === near && !hops.has(to)) hops.set(to, count + 1);
  }
  return hops;
}

/** A circuit from end to end. Where the two ends of a line disagree, the worse is drawn. */
export function pathOf(source: Source, circuit: ListedCircuit, parts: readonly PlacedPart[], claims: Claim[]): Graph {
  const ends = endsOf(parts);
  const left = leftOf(parts, ends);
  const columns = new Map(
    ends.map(({ id, nodes }) => [id, nodes.every((node) => left.has(node)) && id === ends[0]?.id ? 0 : 3]),
  );
  const columnOf = (id: string): number => columns.get(id) ?? (left.has(id) ? 1 : 2);
  const unheard = ends.flatMap(({ id, nodes }) =>
    nodes
      .filter((node) => !claims.some((claim) => claim.node === node && claim.far === id))
      .map((node): Claim => ({ kind: 'bundle', node, far: id, name: '', state: 'unknown', reason: 'it says nothing' })),
  );
  const lines = groupBy([...claims, ...unheard], ({ kind, node, far, key }) => `${kind} ${[node, far].sort()} ${key}`);
  const hops = hopsFrom(startOf(parts, claims) ?? left, claims);
  const edges = Array.from(lines.values(), (both): Edge => {
    const { kind, node, far, name, state, reason } = both.toSorted(worse)[0] as Claim;
    const placeOf = kind === 'fibre' ? (id: string): number => hops.get(id) ?? 0 : columnOf;
    const [from = '', to = ''] = [node, far].sort((a, b) => placeOf(a) - placeOf(b) || inNameOrder(a, b));
    const isLevel =
      kind === 'pw' &&
      [[...left], ...ends.map(({ nodes }) => nodes)].some((all) => all.includes(from) && all.includes(to));
    return { kind, from, to, state, label: `${name} ${state}`.trim(), reason: `${node}: ${reason}`, isLevel };
  });
  const names = new Set([...parts.map(({ node }) => node), ...edges.flatMap(({ from, to }) => [from, to])]);
  const nodeVertex = (id: string): Vertex => {
    if (!source.overview.nodes.has(id)) return { id, kind: 'outside', label: id, detail: 'no log', health: 'unknown' };
    const { address, state } = nodeLineOf(source, id);
    const runs = state === 'running';
    return { id, kind: 'node', label: id, detail: runs ? (address ?? '') : state, health: runs ? 'running' : 'silent' };
  };
  const health = HEALTH_OF_STATE[circuit.state];
  return {
    vertices: [
      ...ends.map(({ id, name }): Vertex => ({ id, kind: 'customer', label: 'CE', detail: `on ${name}`, health })),
      ...[...names]
        .filter((id) => !columns.has(id))
        .sort(inNameOrder)
        .map(nodeVertex),
    ],
    edges,
  };
}
