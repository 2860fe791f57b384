import { isoTime } from '@belay/actors';
import { MOST_LANES, type IncidentList, type IncidentSummary } from '@belay/console-api';
import { formatSpan, type Incident, nodesOf, outcomeOf, recoveredMsOf, rootText } from '@belay/timeline';
import { matcher } from './search';
import type { Watch } from './watch';

const MOST_INCIDENTS = 200;
const MOST_NAMES = 3;
/** The window goes on a little, for the messages that tell the peers. */
const LEAST_TAIL_MS = 20;
const CLOCK_DOUBT_MS = 2;

function outcomeText(incident: Incident): string {
  const [outcome, recoveredMs] = [outcomeOf(incident), recoveredMsOf(incident)];
  if (outcome === 'unknown') return 'outcome unknown';
  if (outcome === 'down') return 'not recovered';
  if (outcome === 'recovered')
    return incident.outages.length > 0 ? `recovered in ${formatSpan(recoveredMs ?? 0)}` : 'no circuit lost traffic';
  return `forwarded twice for ${formatSpan(incident.outages.reduce((longest, each) => Math.max(longest, each.bothForwardingMs), 0))}`;
}

function summaryOf(watch: Watch, incident: Incident): IncidentSummary {
  const { id, startMs, endMs, startNode, root, outages } = incident;
  const involved = [startNode, ...nodesOf(incident)];
  const neighborsOf = (nodes: string[]): string[] =>
    nodes.flatMap((node) =>
      [...(watch.nodeHealthOf(node)?.hears.keys() ?? [])].filter((far) => watch.nodeHealthOf(far)).slice(0, MOST_LANES),
    );
  const neighbors = neighborsOf(involved.slice(0, MOST_LANES));
  const names = [...new Set(outages.map(({ heading }) => heading.circuit))];
  return {
    id: `${id} ${root.key}`,
    from: Math.floor(startMs) - CLOCK_DOUBT_MS,
    to: Math.ceil(endMs + Math.max(LEAST_TAIL_MS, (endMs - startMs) / 4)),
    cause: rootText(root),
    nodes: [...new Set([...involved, ...neighbors, ...neighborsOf(neighbors)])].slice(0, MOST_LANES),
    affected:
      names.slice(0, MOST_NAMES).join(', ') +
      (names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : ''),
    outcome: outcomeText(incident),
  };
}

export function incidentList(watch: Watch, search?: string): IncidentList {
  const matches = matcher(search);
  const isFound = (incident: Incident): boolean =>
    matches(incident.root.text, nodesOf(incident), isoTime(incident.startMs)) ||
    incident.outages.some(({ heading }) =>
      matches(heading.circuit, heading.customer, heading.description, heading.objects),
    );
  const found = search ? watch.incidents.filter(isFound) : watch.incidents;
  const incidents = found
    .slice(-MOST_INCIDENTS)
    .reverse()
    .map((incident) => summaryOf(watch, incident));
  return { incidents, total: found.length, shareRead: watch.shareRead };
}
