import type { LogRecord } from '@belay/actors';
import type { Archive, TimeWindow } from '../logs/archive';
import { coverageNotes } from '../logs/coverage';
import { islandsOf } from '../logs/islands';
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

/** The incidents of one of the `islandsOf` an archive. It yields each record, for a caller that has other work. */
export function* scanIncidents(
  archive: Archive,
  island: readonly NodeLog[],
  { window, only }: Search = {},
): Generator<LogRecord, Incident[]> {
  const since = window?.since ?? archive.since;
  const finder = new IncidentFinder(archive, since, only);
  for (const entry of merged(archive, { ...window, since }, island)) {
    finder.take(entry);
    yield entry.record;
  }
  for (const log of island) log.shed(0);
  const incidents = joinCuts(finder.incidents.sort(byStart), finder.plants);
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
  const incidents = toEnd(islandsOf(archive, search.window)).flatMap((island) =>
    toEnd(scanIncidents(archive, island, search), (record) => {
      if (record.kind === 'gap') notes.add(gapText(record.node, record));
    }),
  );
  return { incidents: incidents.sort(byStart), notes: [...notes] };
}
