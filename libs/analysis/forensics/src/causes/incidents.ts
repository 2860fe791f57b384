import type { LogRecord } from '@belay/actors';
import type { Archive, TimeWindow } from '../logs/archive';
import { coverageNotes } from '../logs/coverage';
import { connectedGroups } from '../logs/connected-groups';
import { merged } from '../logs/merge';
import type { NodeLog } from '../logs/node-log';
import { gapText } from '../logs/seek';
import { joinCuts } from './cuts';
import { IncidentFinder, type Incident } from './incident-finder';

export interface Search {
  window?: TimeWindow;
  /** The `namesOf` the bundles and services whose incidents are wanted. */
  only?: ReadonlySet<string>;
}

const byStart = (one: Incident, other: Incident): number => one.commonStart - other.commonStart;

/** The incidents of one of the `connectedGroups` of an archive. It yields each record, for a caller that has other work. */
export function* scanIncidents(
  archive: Archive,
  group: readonly NodeLog[],
  { window, only }: Search = {},
): Generator<LogRecord, Incident[]> {
  const since = window?.since ?? archive.since;
  const finder = new IncidentFinder(archive, since, only);
  for (const entry of merged(archive, { ...window, since }, group)) {
    finder.take(entry);
    yield entry.record;
  }
  for (const log of group) log.evict(0);
  const incidents = joinCuts(finder.incidents.sort(byStart), finder.physicalCauses);
  for (const incident of incidents) {
    incident.nodes.sort();
    const times = incident.affected.map(({ recoveredMs }) => recoveredMs);
    incident.recoveredMs = times.includes(null) ? null : times.reduce((a: number, b) => Math.max(a, b ?? 0), 0);
  }
  return incidents.filter(({ affected }) => !only || affected.length > 0);
}

function toEnd<Item, Result>(work: Generator<Item, Result>, each?: (item: Item) => void): Result {
  for (let next = work.next(); ; next = work.next()) {
    if (next.done) return next.value;
    each?.(next.value);
  }
}

/** The failures and switchovers of a window, each with all that has the same root cause. */
export function findIncidents(archive: Archive, search: Search = {}): { incidents: Incident[]; notes: string[] } {
  const notes = new Set([...archive.absenceNotes(), ...coverageNotes(archive, search.window)]);
  const incidents = toEnd(connectedGroups(archive, search.window)).flatMap((group) =>
    toEnd(scanIncidents(archive, group, search), (record) => {
      if (record.kind === 'gap') notes.add(gapText(record.node, record));
    }),
  );
  return { incidents: incidents.sort(byStart), notes: [...notes] };
}
