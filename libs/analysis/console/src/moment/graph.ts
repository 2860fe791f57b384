import { inNameOrder } from '@belay/account';
import { type Edge, type Graph, type Health, type State, STATES, type Vertex } from '@belay/console-api';
import { groupBy } from '@belay/forensics';
import { HEALTH_OF_STATE } from '../lists/group-list';
import { healthOfAlarms, type NodeHealth } from '../node-health';
import type { BundleRole, Customer, TopologyEdge } from './topology-edges';

/** Where the two ends of an edge disagree, the earlier of these is shown. */
const PRECEDENCE: Edge['state'][] = ['guilty', 'down', 'unknown', 'standby', 'active', 'up'];
export const worse = (one: Pick<Edge, 'state'>, other: Pick<Edge, 'state'>): number =>
  PRECEDENCE.indexOf(one.state) - PRECEDENCE.indexOf(other.state);

export interface Drawn extends NodeHealth {
  routerId?: string;
  topologyEdges: TopologyEdge[];
  /** `doubtful`: it may have been gone by then, and nothing shows either. */
  presence: 'running' | 'silent' | 'doubtful';
}

export function healthOf({ condition, presence, alarms }: Omit<Drawn, 'topologyEdges'>): Health {
  if (presence === 'silent') return 'silent';
  return condition === 'unknown' || presence === 'doubtful' ? 'unknown' : healthOfAlarms(alarms);
}

function detailOf({ condition, presence, routerId = '' }: Drawn): string {
  if (condition === 'unknown') return 'no state in the log';
  if (condition === 'stopped') return 'stopped';
  return { running: routerId, silent: 'silent', doubtful: 'last known' }[presence];
}

function nodeVertex(node: Drawn): Vertex {
  return { id: node.name, kind: 'node', label: node.name, detail: detailOf(node), health: healthOf(node) };
}

type Claim = TopologyEdge & { near: Drawn };

/** What a silent node last said is no longer so. */
const claimsOf = (near: Drawn): Claim[] =>
  near.topologyEdges.map((edge) =>
    near.presence === 'running'
      ? { ...edge, near }
      : { ...edge, near, state: 'unknown', word: 'unknown', reason: 'nothing is heard of it' },
  );

function edgeOf(claims: Claim[]): Edge {
  const { kind, state, name, word, reason, near, far } = claims.toSorted(worse)[0] as Claim;
  const own = near.name;
  // Customers to the left, then the members of a group, then the rest.
  const member = claims.find((claim) => claim.near.topologyEdges.some((edge) => edge.kind === 'iccp'))?.near.name;
  const from = kind === 'bundle' ? far : (member ?? (inNameOrder(own, far) < 0 ? own : far));
  const label = [name, word].filter(Boolean).join(' ');
  return {
    kind,
    from,
    to: from === own ? far : own,
    state,
    label,
    reason: `${own}: ${reason}`,
    isLevel: kind === 'iccp',
  };
}

/** `roles` are those of the members that run. Of `unknown` others it is not known whether they do. */
function stateOfBundle(roles: BundleRole[], unknown: number): State {
  const active = roles.filter(({ role }) => role === 'active');
  if (active.length > 1 && !active[0]?.isShared) return 'both-forwarding';
  const [carrying, able] = [active, roles.filter(({ role }) => role === 'standby')].map(
    (list) => list.filter(({ isCutOff }) => !isCutOff).length,
  ) as [number, number];
  if (carrying === 0) return unknown > 0 && active.length === 0 ? 'unknown' : 'down';
  return carrying + able > 1 ? 'protected' : unknown > 0 ? 'unknown' : 'unprotected';
}

/** It is in the state of the worst of its bundles. */
function customerVertex(id: string, { label, members }: Customer, claims: Claim[]): Vertex {
  const running = claims.filter(({ near }) => near.presence === 'running');
  const unknown = members.length - claims.filter(({ near }) => near.presence !== 'doubtful').length;
  const said = groupBy(
    running.flatMap(({ customer }) => customer?.bundles ?? []),
    ({ roid }) => roid,
  );
  const roids = new Set(claims.flatMap(({ customer }) => customer?.bundles.map(({ roid }) => roid) ?? []));
  const states = Array.from(roids, (roid) => stateOfBundle(said.get(roid) ?? [], unknown));
  const worst = STATES.find((state) => states.includes(state)) ?? 'unknown';
  const count = states.filter((state) => state === worst).length;
  const carriers = running.filter(({ customer }) => customer?.bundles.some(({ role }) => role === 'active'));
  const through = `through ${carriers.map(({ near }) => near.name).join(', ')}`;
  const words: Record<State, string> = {
    'both-forwarding': 'forwarded twice',
    down: carriers.length > 0 ? 'no pseudowire' : 'no active PE',
    unknown: carriers.length > 0 ? `${through}, backup unknown` : 'unknown',
    unprotected: `${through} alone`,
    protected: through,
  };
  // Whether the far end is still protected takes more than these nodes' view.
  if (worst === 'protected' && [...said.values()].flat().some(({ isWeakened }) => isWeakened))
    return { id, kind: 'customer', label, detail: 'a pseudowire is down', health: 'warning' };
  const detail = count < states.length ? `${count} ${worst}` : words[worst];
  return { id, kind: 'customer', label, detail, health: HEALTH_OF_STATE[worst] };
}

function farVertex(id: string, claims: Claim[]): Vertex {
  const { customer } = claims[0] as Claim;
  return customer
    ? customerVertex(id, customer, claims)
    : { id, kind: 'outside', label: id, detail: 'no log', health: 'unknown' };
}

const MOST_OUTSIDE = 30;

/** The customers of a group that pseudowires lead to stand beyond it. */
function turned(edges: Edge[]): Edge[] {
  const members = groupBy(
    edges.filter(({ kind }) => kind === 'bundle'),
    ({ from }) => from,
  );
  const isBeyond = (customer: string): boolean => {
    const nodes = members.get(customer)?.map(({ to }) => to) ?? [];
    return edges.some(({ kind, from, to }) => kind === 'pw' && nodes.includes(to) && !nodes.includes(from));
  };
  return edges.map((edge) =>
    edge.kind === 'bundle' && isBeyond(edge.from) ? { ...edge, from: edge.to, to: edge.from } : edge,
  );
}

/** The nodes, the customers of the `subjects`, and the peers that have no log. Edges to the fleet's other nodes are left out. */
export function graphOf(
  drawn: Drawn[],
  subjects: ReadonlySet<string>,
  isInFleet: (name: string) => boolean,
): Graph & { omitted: number } {
  const names = new Set(drawn.map(({ name }) => name));
  // Half of a group says nothing of its customers.
  const isWhole = ({ customer }: Claim): boolean =>
    !customer ||
    (customer.members.some((name) => subjects.has(name)) &&
      customer.members.every((name) => names.has(name) || !isInFleet(name)));
  const all = drawn.flatMap(claimsOf).filter(isWhole);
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
    edges: turned([...edges.keys()].sort().map((key) => edgeOf(edges.get(key) as Claim[]))),
    omitted: others.length - kept.length,
  };
}
