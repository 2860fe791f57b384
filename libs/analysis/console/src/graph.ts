import type { Edge, Graph, Vertex } from '@belay/console-api';
import { groupBy } from '@belay/forensics';
import type { TopologyEdge } from './topology-edges';
import { healthOf, type NodeHealth } from './node-health';

/** Where the two ends of an edge disagree, the earlier of these is shown. */
const PRECEDENCE: Edge['state'][] = ['guilty', 'down', 'unknown', 'standby', 'active', 'up'];
const worse = (one: TopologyEdge, other: TopologyEdge): number =>
  PRECEDENCE.indexOf(one.state) - PRECEDENCE.indexOf(other.state);

export interface Drawn extends NodeHealth {
  routerId?: string;
  topologyEdges: TopologyEdge[];
  isSilent: boolean;
}

function detailOf({ condition, isSilent, routerId = '' }: Drawn): string {
  if (condition === 'unknown') return 'no state in the log';
  if (condition === 'stopped') return 'stopped';
  return isSilent ? 'silent' : routerId;
}

function nodeVertex(node: Drawn): Vertex {
  const health = node.isSilent ? 'silent' : healthOf(node);
  return { id: node.name, kind: 'node', label: node.name, detail: detailOf(node), health };
}

type Claim = TopologyEdge & { near: Drawn };

/** What a silent node last said is no longer so. */
const claimsOf = (near: Drawn): Claim[] =>
  near.topologyEdges.map((edge) =>
    near.isSilent ? { ...edge, near, state: 'unknown', word: 'unknown', reason: 'it is silent' } : { ...edge, near },
  );

function edgeOf(claims: Claim[]): Edge {
  const { kind, state, name, word, reason, near, far } = claims.toSorted(worse)[0] as Claim;
  const own = near.name;
  // Customers to the left, then the members of a group, then the rest.
  const member = claims.find((claim) => claim.near.topologyEdges.some((edge) => edge.kind === 'iccp'))?.near.name;
  const from = kind === 'bundle' ? far : (member ?? (own.localeCompare(far, 'en', { numeric: true }) < 0 ? own : far));
  const label = [name, word].filter(Boolean).join(' ');
  return { kind, from, to: from === own ? far : own, state, label, reason: `${own}: ${reason}` };
}

function farVertex(id: string, claims: Claim[]): Vertex {
  const { customer } = claims[0] as Claim;
  if (!customer) return { id, kind: 'outside', label: id, detail: 'no log', health: 'unknown' };
  const carriers = claims.filter(({ state }) => state === 'active').map(({ near }) => near.name);
  const detail = carriers.length > 0 ? `through ${carriers.join(', ')}` : 'no active PE';
  return { id, kind: 'customer', label: customer, detail, health: carriers.length > 0 ? 'ok' : 'failed' };
}

const MOST_OUTSIDE = 30;

/** The nodes with their customers and the peers that have no log. Edges to the fleet's other nodes are left out. */
export function graphOf(drawn: Drawn[], isInFleet: (name: string) => boolean): Graph & { omitted: number } {
  const names = new Set(drawn.map(({ name }) => name));
  const all = drawn.flatMap(claimsOf);
  const beyond = groupBy(
    all.filter(({ far }) => !isInFleet(far)),
    ({ far }) => far,
  );
  const others = Array.from(beyond, ([id, claims]) => farVertex(id, claims));
  const outside = others.filter(({ kind }) => kind === 'outside');
  const kept = [...others.filter(({ kind }) => kind === 'customer'), ...outside.slice(0, MOST_OUTSIDE)];
  for (const { id } of kept) names.add(id);
  const pairOf = ({ near, far }: Claim): string => JSON.stringify([near.name, far].sort());
  const shown = all.filter(({ far, near }) => names.has(far) && far !== near.name);
  const carrying = new Set(shown.filter(({ kind }) => kind === 'iccp' || kind === 'pw').map(pairOf));
  const claims = shown.filter((claim) => claim.kind !== 'ldp' || !carrying.has(pairOf(claim)));
  const edges = groupBy(claims, (claim) => `${claim.kind} ${pairOf(claim)} ${claim.key ?? ''}`);
  return {
    vertices: [...drawn.map(nodeVertex), ...kept],
    edges: [...edges.keys()].sort().map((key) => edgeOf(edges.get(key) as Claim[])),
    omitted: others.length - kept.length,
  };
}
