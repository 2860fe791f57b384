import { inNameOrder } from '@belay/account';
import { type Counts, type Edge, type Graph, type GroupLine, type GroupList } from '@belay/console-api';
import { DOES_NOT_RUN, type Health, type NodeLine, type State, STATES } from '@belay/console-api';
import type { ListedCircuit } from '@belay/timeline';
import { healthOfAlarms } from '../node-health';
import type { Group, Overview } from '../overview';
import { Search } from '../search';
import type { Source } from '../sources/source';
import { noCounts, totalOf } from './circuit-list';
import { type ListQuestion, pageOf } from './paging';

const MOST_DRAWN = 12;
const WORST_FIRST: Health[] = ['failed', 'silent', 'unknown', 'warning', 'running'];

export const HEALTH_OF_STATE: Record<State, Health> = {
  'both-forwarding': 'failed',
  down: 'failed',
  unknown: 'unknown',
  unprotected: 'warning',
  protected: 'ok',
};

export function nodeLineOf({ overview, alarms }: Source, name: string): NodeLine {
  const { address = null, state = 'silent', since = null, reason = '' } = overview.nodes.get(name) ?? {};
  const own = alarms.get(name);
  const health = state !== 'running' ? 'silent' : own ? healthOfAlarms(own) : 'running';
  return { name, address, health, state, since, reason };
}

type Site = Omit<Group, 'id'> & { id: string | null };

/** A node's groups, or else the node by itself. */
function sitesOf(overview: Overview, node: string): Site[] {
  const groups = overview.groupsOf(node);
  return groups.length > 0 ? groups : [{ key: node, id: null, members: [node] }];
}

/** The groups that elect for a circuit, and those of its other nodes. */
function keysOf(overview: Overview, { groups, nodes }: ListedCircuit): Set<string> {
  const keys = new Set(groups);
  for (const node of nodes) {
    const sites = sitesOf(overview, node);
    if (!sites.some(({ key }) => groups.includes(key))) for (const { key } of sites) keys.add(key);
  }
  return keys;
}

const tallies = new WeakMap<Overview, Map<string, Counts>>();

function countsBySite(overview: Overview): Map<string, Counts> {
  let bySite = tallies.get(overview);
  if (bySite) return bySite;
  tallies.set(overview, (bySite = new Map()));
  for (const circuit of overview.circuits) {
    for (const key of keysOf(overview, circuit)) {
      const counts = bySite.get(key) ?? noCounts();
      counts[circuit.state]++;
      bySite.set(key, counts);
    }
  }
  return bySite;
}

const worstOf = (counts: Counts): State | undefined => STATES.find((state) => counts[state] > 0);

/** A node's alarm may be about a peer, so it does not colour the group. */
function healthOfGroup({ nodes, counts }: GroupLine): Health {
  const worst = worstOf(counts);
  const health = worst ? HEALTH_OF_STATE[worst] : 'running';
  return health !== 'failed' && nodes.some(({ state }) => state !== 'running') ? 'silent' : health;
}

/** What customers suffer comes before any alarm. */
function rankOf(group: GroupLine): number {
  // A list that moved as each node's alarms came in could not be read.
  const placeOf = (health: Health): number => WORST_FIRST.indexOf(health === 'ok' ? 'running' : health);
  const ofNodes = Math.min(placeOf('running'), ...group.nodes.map(({ health }) => placeOf(health)));
  return WORST_FIRST.length * placeOf(healthOfGroup(group)) + ofNodes;
}

function countsText(counts: Counts): string {
  const [worst, total] = [worstOf(counts), totalOf(counts)];
  if (!worst) return 'no circuits';
  return counts[worst] === total ? `${total} ${worst}` : `${counts[worst]} of ${total} ${worst}`;
}

const LINE_STATES: Partial<Record<State, Edge['state']>> = {
  protected: 'active',
  unprotected: 'unprotected',
  unknown: 'unknown',
};

function graphOf(overview: Overview, groups: GroupLine[]): Graph {
  const order = groups.toSorted((a, b) => b.nodes.length - a.nodes.length || inNameOrder(a.key, b.key));
  const between = new Map<string, { from: string; to: string; counts: Counts }>();
  for (const circuit of overview.circuits) {
    const keys = keysOf(overview, circuit);
    const [from = '', ...others] = order.flatMap(({ key }) => (keys.has(key) ? key : []));
    for (const to of others) {
      const line = between.get(`${from},${to}`) ?? { from, to, counts: noCounts() };
      line.counts[circuit.state]++;
      between.set(`${from},${to}`, line);
    }
  }
  return {
    vertices: order.map((group) => {
      const label = [...group.nodes.map(({ name }) => name), ...group.outside].join(' + ');
      return { id: group.key, kind: 'group', label, detail: countsText(group.counts), health: healthOfGroup(group) };
    }),
    edges: Array.from(between.values(), ({ from, to, counts }) => {
      const [state, label] = [LINE_STATES[worstOf(counts) as State] ?? 'down', countsText(counts)];
      return { kind: 'pw', from, to, state, label, reason: `The circuits between them: ${label}` };
    }),
  };
}

/** The fleet by redundancy group, the worst first. A search finds whole groups. */
export function groupList(source: Source, { q, page }: ListQuestion = {}): GroupList {
  const { overview } = source;
  const [search, counts] = [Search.of(overview, q), countsBySite(overview)];
  const found = [...overview.nodes.values()].filter(
    ({ node, address, state }) =>
      search.matches(node, address, state, state === 'running' ? '' : DOES_NOT_RUN) || search.has('nodes', node),
  );
  const sites = new Map(found.flatMap(({ node }) => sitesOf(overview, node).map((site) => [site.key, site] as const)));
  const ranked = Array.from(sites.values(), ({ key, id, members }) => {
    const nodes = members.flatMap((name) => (overview.nodes.has(name) ? nodeLineOf(source, name) : []));
    const outside = members.filter((name) => !overview.nodes.has(name));
    const group: GroupLine = { key, id, nodes, outside, counts: counts.get(key) ?? noCounts() };
    return { group, rank: rankOf(group), name: members.join(' ') };
  });
  const { rows, total } = pageOf(
    ranked,
    (one, other) => one.rank - other.rank || inNameOrder(one.name, other.name),
    page,
  );
  const groups = rows.map(({ group }) => group);
  const graph = total > 1 && total <= MOST_DRAWN ? graphOf(overview, groups) : undefined;
  return {
    rows: groups,
    total,
    nodeCount: found.length,
    silentCount: found.filter(({ state }) => state !== 'running').length,
    graph: graph?.edges.length ? graph : undefined,
  };
}
