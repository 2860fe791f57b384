import { MOST_LANES, type IncidentList, type IncidentSummary } from '@belay/console-api';
import { formatSpan, rootText, type Incident } from '@belay/forensics';
import { keyOf } from './incident-index';
import { matcher } from './search';
import type { Watch } from './watch';

const MOST_INCIDENTS = 200;
const MOST_NAMES = 3;
/** The window goes on a little, for the messages that tell the peers. */
const LEAST_TAIL_MS = 20;

function summaryOf(watch: Watch, incident: Incident): IncidentSummary {
  const { start, startNode, commonStart, commonEnd, root, affected, recoveredMs } = incident;
  const [from, lengthMs] = [Date.parse(start), commonEnd - commonStart];
  const involved = [startNode, ...incident.nodes];
  const neighborsOf = (nodes: string[]): string[] =>
    nodes.flatMap((node) =>
      [...(watch.nodeHealthOf(node)?.hears.keys() ?? [])].filter((far) => watch.nodeHealthOf(far)).slice(0, MOST_LANES),
    );
  const neighbors = neighborsOf(involved.slice(0, MOST_LANES));
  const names = [...new Set(affected.map(({ name }) => name))];
  const recovery = recoveredMs === null ? 'not recovered' : `recovered in ${formatSpan(recoveredMs)}`;
  return {
    id: keyOf(incident),
    from,
    to: Math.ceil(from + lengthMs + Math.max(LEAST_TAIL_MS, lengthMs / 4)),
    cause: rootText(root),
    nodes: [...new Set([...involved, ...neighbors, ...neighborsOf(neighbors)])].slice(0, MOST_LANES),
    affected:
      names.slice(0, MOST_NAMES).join(', ') +
      (names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : ''),
    outcome: affected.length > 0 ? recovery : 'no bundle or service moved',
  };
}

export function incidentList(watch: Watch, search?: string): IncidentList {
  const matches = matcher(search);
  const found = watch.index.incidents.filter(
    ({ root, nodes, start, affected }) =>
      matches(root.text, nodes, start) || affected.some(({ name, description }) => matches(name, description)),
  );
  const incidents = found.slice(0, MOST_INCIDENTS).map((incident) => summaryOf(watch, incident));
  return { incidents, total: found.length, shareRead: watch.index.shareRead };
}
