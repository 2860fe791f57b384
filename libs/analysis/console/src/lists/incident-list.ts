import { firstOf, inNameOrder } from '@belay/account';
import { isoTime } from '@belay/actors';
import { type Health, type IncidentSummary, MOST_LANES, PAGE_ROWS, type Some } from '@belay/console-api';
import { formatSpan, hasEnded, type Incident, nodesOf, outcomeOf, recoveredMsOf, rootText } from '@belay/timeline';
import { Search } from '../search';
import type { Source } from '../sources/source';
import type { ListQuestion } from './paging';

const MOST_NAMES = 3;
/** The window goes on a little, for the messages that tell the peers. */
const LEAST_TAIL_MS = 20;
const CLOCK_DOUBT_MS = 2;
/** The window of an outage that lasts grows in steps, and only so far. */
const LASTING = { stepMs: 5000, mostMs: 3_600_000 };

function outcomeIn(incident: Incident): { outcome: string; health: Health } {
  const { outages } = incident;
  const outcome = outcomeOf(incident);
  if (outcome === 'unknown') return { outcome: 'outcome unknown', health: 'unknown' };
  if (outcome === 'down') {
    const isRemoval = outages.every((each) => each.outcome !== 'down' || each.isRemoved);
    return isRemoval ? { outcome: 'removed', health: 'warning' } : { outcome: 'not recovered', health: 'failed' };
  }
  if (outcome === 'recovered') {
    const text = `recovered in ${formatSpan(recoveredMsOf(incident) ?? 0)}`;
    return { outcome: outages.length > 0 ? text : 'no circuit lost traffic', health: 'running' };
  }
  const longestMs = outages.reduce((longest, each) => Math.max(longest, each.bothForwardingMs), 0);
  return outages.every(hasEnded)
    ? { outcome: `forwarded twice for ${formatSpan(longestMs)}`, health: 'warning' }
    : { outcome: 'forwarding twice', health: 'failed' };
}

/** An outage that has not ended lasts up to the present, also while nothing is recorded. */
function endOf({ startMs, endMs, outages }: Incident, now: number): number {
  const end = endMs + Math.max(LEAST_TAIL_MS, (endMs - startMs) / 4);
  if (!outages.some((each) => !hasEnded(each) && each.outcome !== 'unknown' && !each.isRemoved)) return end;
  const lastsMs = Math.ceil((Math.max(now, endMs) - startMs) / LASTING.stepMs) * LASTING.stepMs;
  return Math.max(endMs + LEAST_TAIL_MS, startMs + Math.min(LASTING.mostMs, lastsMs));
}

const idOf = ({ id, root }: Incident): string => `${id} ${root.key}`;

/** The circuits that the `search` finds are named first. */
export function summaryOf({ overview, status }: Source, incident: Incident, search?: Search): IncidentSummary {
  const { startMs, startNode, root, outages } = incident;
  const involved = [
    startNode,
    ...nodesOf(incident),
    ...outages.slice(0, MOST_LANES).flatMap(({ heading }) => heading.nodes),
  ];
  const nodes = [...new Set(involved)].slice(0, MOST_LANES).flatMap((node) => [node, ...overview.withMembers(node)]);
  const circuits = [...new Map(outages.map(({ heading: { key, circuit } }) => [key, { key, circuit }])).values()];
  const isFound = ({ key }: { key: string }): number => Number(search?.isEmpty === false && search.has('keys', key));
  const named = firstOf(circuits, (a, b) => isFound(b) - isFound(a) || inNameOrder(a.key, b.key), MOST_NAMES);
  return {
    id: idOf(incident),
    start: startMs,
    from: Math.floor(startMs) - CLOCK_DOUBT_MS,
    to: Math.ceil(endOf(incident, status.endTime)),
    cause: rootText(root),
    nodes: [...new Set(nodes)].slice(0, MOST_LANES),
    circuits: named,
    more: Math.max(0, circuits.length - MOST_NAMES),
    ...outcomeIn(incident),
  };
}

export function incidentCalled(source: Source, id: string): IncidentSummary | undefined {
  const incident = source.overview.incidents.findLast((each) => each.id === id || idOf(each) === id);
  return incident && summaryOf(source, incident);
}

/** The latest first. With `node`, those in which that node had a part. */
export function incidentList(source: Source, question: ListQuestion & { node?: string } = {}): Some<IncidentSummary> {
  const [{ q, page = 0, node }, { overview }] = [question, source];
  const search = Search.of(overview, q);
  const isFound = (incident: Incident): boolean =>
    search.matches(rootText(incident.root), nodesOf(incident), isoTime(incident.startMs)) ||
    incident.outages.some(
      ({ heading: { key, circuit, customer, description, objects } }) =>
        search.has('keys', key) || search.matches(circuit, customer, description, objects),
    ) ||
    // A fault that cost only protection has no outage to name its circuits.
    (incident.outages.length === 0 && search.has('nodes', incident.root.node));
  const own =
    node === undefined ? overview.incidents : overview.incidents.filter((each) => nodesOf(each).includes(node));
  const found = search.isEmpty ? own : own.filter(isFound);
  const rows = found.toReversed().slice(page, page + PAGE_ROWS);
  return { rows: rows.map((incident) => summaryOf(source, incident, search)), total: found.length };
}
