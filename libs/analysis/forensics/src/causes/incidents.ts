import { isoTime, type StepRecord } from '@belay/actors';
import { affectedBy, nodesOf, notesOf, outcomeOf, recoveredMsOf } from '@belay/timeline';
import type { Affected, Incident, Outcome } from '@belay/timeline';
import type { Archive, TimeWindow } from '../logs/archive';
import { coverageNotes } from '../logs/coverage';
import { chainOf, shownRoot, type ShownRoot, type Step } from './chain';

/** An incident as `belay incidents --json` gives it. */
export interface IncidentReport {
  /** `NODE#SEQ` of the record that shows the root cause, with `.N` for a later transition of that record. */
  id: string;
  /** ISO 8601, on the clock of `startNode`. */
  start: string;
  startNode: string;
  root: ShownRoot;
  nodes: string[];
  outcome: Outcome;
  isPlanned: boolean;
  affected: Affected[];
  /** The longest of the affected's. Null if one has no known length, and 0 if none was affected. */
  recoveredMs: number | null;
  /** If they were asked for: the longest chain of causes in it, from its end back to the root. */
  steps: Step[];
  notes: string[];
}

export interface Search {
  window?: TimeWindow;
  /** The `namesOf` the bundles and services whose incidents are wanted. */
  only?: ReadonlySet<string>;
  withSteps?: boolean;
}

/** Of an incident's thousands of outages, the chains of so many are compared. */
const CHAINS_TRIED = 4;

function stepsOf(archive: Archive, { outages, failures, startMs }: Incident): Step[] {
  const places = [...outages.slice(0, CHAINS_TRIED).map((each) => each.last ?? each.first), ...failures.slice(0, 1)];
  const chains = places.flatMap((place) => {
    const entry = archive.logOf(place.node, startMs)?.entry(place.seq);
    const record = entry?.record as StepRecord | undefined;
    const isMove = ({ to, from }: { to: string; from: string }): boolean =>
      [to, from].some((each) => each === 'active' || each === 'forwarding' || each === 'lit');
    const index = 'index' in place ? (place.index as number) : (record?.transitions?.findIndex(isMove) ?? -1);
    const transition = record?.transitions?.[index];
    return entry && record && transition ? [chainOf(archive, { ...entry, record, index, transition }).steps] : [];
  });
  return chains.reduce((a, b) => (b.length > a.length ? b : a), []);
}

/** With `archive`, it has its steps. */
export function reportOf(incident: Incident, archive?: Archive): IncidentReport {
  const { id, startMs, startNode, root, outages } = incident;
  return {
    id,
    start: isoTime(startMs),
    startNode,
    root: shownRoot(root),
    nodes: nodesOf(incident),
    outcome: outcomeOf(incident),
    isPlanned: root.isPlanned ?? false,
    affected: outages.map(affectedBy),
    recoveredMs: recoveredMsOf(incident),
    steps: archive ? stepsOf(archive, incident) : [],
    notes: notesOf(incident),
  };
}

/** The incidents that reach into a window, each whole, or with `only` with just the outages of those objects. */
export function selectIncidents(incidents: readonly Incident[], { window = {}, only }: Search): Incident[] {
  const { since = -Infinity, until = Infinity } = window;
  return incidents.flatMap((incident) => {
    if (incident.endMs < since || incident.startMs > until) return [];
    if (!only) return incident;
    const outages = incident.outages.filter(({ heading }) => heading.objects.some((each) => only.has(each)));
    return outages.length === 0 ? [] : { ...incident, outages };
  });
}

export function incidentsIn(archive: Archive, window: TimeWindow = {}, only?: Search['only']): Incident[] {
  const { since = archive.since, until = archive.until } = window;
  return selectIncidents(archive.account.incidents, { window: { since, until }, only });
}

/** The failures and switchovers of a window, each with all that has the same root cause. It holds few at a time. */
export function* eachIncident(
  archive: Archive,
  { window = {}, only, withSteps }: Search = {},
): Generator<IncidentReport> {
  const { since = archive.since, until = archive.until } = window;
  // A chain of causes may lead through any other incident.
  for (const incident of withSteps ? archive.account.incidents : archive.account.eachIncident())
    for (const each of selectIncidents([incident], { window: { since, until }, only }))
      yield reportOf(each, withSteps ? archive : undefined);
}

/** What the logs lack of a window, once its incidents have been read. */
export function notesOn(archive: Archive, window: TimeWindow = {}): string[] {
  const { since = archive.since ?? -Infinity, until = Infinity } = window;
  const gaps = archive.account.gaps.filter(({ time }) => time >= since && time <= until).map(({ text }) => text);
  return [...new Set([...archive.absenceNotes(), ...coverageNotes(archive, window), ...gaps])];
}

export function findIncidents(archive: Archive, search: Search = {}): { incidents: IncidentReport[]; notes: string[] } {
  return { incidents: [...eachIncident(archive, search)], notes: notesOn(archive, search.window) };
}
