import { type AlarmRow, isoTime, listOf } from '@belay/actors';
import { allMatches, type CircuitRow } from '@belay/circuits';
import type { Bus } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import type { NodeEntry } from '@belay/timeline';
import type { Standing } from './answers';
import { labelsOfHeading } from './search';
import { askPartition, type Survey, survey } from './survey';
import { unheardSince } from './unheard';

/** How the fleet stands, by the services' account. */
export interface Present<Row> {
  rows: Row[];
  behindMs: number;
}

export type FleetCircuitRow = CircuitRow & { nodes: string[]; behindMs: number };

export interface NodeRow {
  node: string;
  address: string | null;
  /** `silent`: nothing comes from it, and no peer has said why. */
  state: 'running' | 'stopped' | 'dead' | 'silent';
  since: string | null;
  reason: string;
}

function circuitRowOf(standing: Standing, { nodes: known, behindMs }: Survey): FleetCircuitRow {
  const { circuit, customer, description = null, owner = 'file', nodes } = standing.heading;
  const unheard = unheardSince(standing.heading, known);
  const { state, reason, active, unproven, since }: Omit<Standing, 'heading'> =
    unheard === undefined
      ? standing
      : { state: 'unknown', reason: `nothing is heard of ${listOf(nodes)}`, active: [], since: unheard };
  const verdict = { state, reason, active, unproven, since: isoTime(since) };
  return { circuit, customer, ...verdict, description, owner, evidence: [], nodes, behindMs };
}

/** Nothing if the services cannot answer for the whole fleet. The rows have no evidence, which only the nodes can give. */
export async function presentCircuits(bus: Bus, name?: string): Promise<Present<FleetCircuitRow> | undefined> {
  const found = await survey(bus, SERVICE_NAMES, { type: 'circuits', name });
  if (!found) return undefined;
  const all = found.answers.flatMap(({ circuits = [] }) => circuits);
  const wanted = name === undefined ? all : allMatches(all, name, ({ heading }) => labelsOfHeading(heading));
  const rows = wanted.map((standing) => circuitRowOf(standing, found));
  return {
    rows: rows.sort((a, b) => Number(a.circuit > b.circuit) - Number(a.circuit < b.circuit)),
    behindMs: found.behindMs,
  };
}

export function nodeRowOf({ node, address, since, end, silentSince }: NodeEntry): NodeRow {
  const row = (state: NodeRow['state'], time: number, reason: string): NodeRow => {
    return { node, address, state, since: isoTime(time), reason };
  };
  if (end) return row(end.type === 'stop' ? 'stopped' : 'dead', since, end.text);
  return silentSince ? row('silent', silentSince, 'it is dead, or cut off from NATS') : row('running', since, '');
}

export async function presentNodes(bus: Bus): Promise<Present<NodeRow> | undefined> {
  const found = await survey(bus, ['mlacp'], { type: 'nodes' });
  if (!found) return undefined;
  const reason = 'JetStream holds a log of it, and it is not connected';
  const rows = [
    ...Array.from(found.nodes.values(), nodeRowOf),
    ...found.strangers.map((node): NodeRow => ({ node, address: null, state: 'dead', since: null, reason })),
  ];
  return { rows: rows.sort((a, b) => (a.node < b.node ? -1 : 1)), behindMs: found.behindMs };
}

/** The alarms of the services that answer. `node` is the service's name. */
export async function presentAlarms(bus: Bus): Promise<(AlarmRow & { node: string })[]> {
  const lists = SERVICE_NAMES.map(async (service) => {
    const answer = await askPartition(bus, [service, 0], { type: 'alarms' });
    return typeof answer === 'string' ? [] : (answer.alarms ?? []).map((row) => ({ node: service, ...row }));
  });
  return (await Promise.all(lists)).flat();
}
