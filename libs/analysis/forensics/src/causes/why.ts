import { isoTime, type StepRecord } from '@belay/actors';
import { type Affected, affectedBy, formatSpan, gapText, type Incident, type Outage, rootText } from '@belay/timeline';
import type { Archive } from '../logs/archive';
import type { Change, Entry, Horizon, NodeLog } from '../logs/node-log';
import { runStatusAt } from '../logs/seek';
import { formatTime } from '../times';
import { chainOf, type Chain, shownRoot, type ShownRoot } from './chain';
import { isCarried, notFound, type Subject, subjectFinder, type SubjectFinder } from './objects';
import { troublesOf } from './troubles';

/** A change this recent is taken to be what the question is about. */
const RECENT_MS = 60_000;
/** Clocks that differ by more are worth a word. */
const NOTABLE_SKEW_MS = 100;

export interface Explanation extends Chain {
  node: string;
  type: Subject['type'];
  name: string;
  description?: string;
  state: string;
  since: string;
  /** The node had ended by then: this is the last that it wrote. */
  isStale: boolean;
}

export interface Why {
  object: string;
  at: string | null;
  /** With a time: nothing happened to the object in the minute before. */
  quiet: boolean;
  /** One for each node that has the object: the one that forwards it first. */
  explanations: Explanation[];
  /** The latest outage of each circuit that the object is part of, as `belay incidents` has it. */
  outages: (Affected & { root: ShownRoot })[];
  notes: string[];
}

interface Finding {
  subject: Subject;
  change: Change;
  isStale: boolean;
}

/** What one node's log shows of the object. */
interface Sight {
  findings: Finding[];
  subjects: Subject[];
  /** In the minute before. */
  troubles: Change[];
  notes: string[];
  /** The log does not cover the time. */
  isBlind?: boolean;
}

function skewNotes(archive: Archive, entries: readonly Entry[]): string[] {
  const notes = new Map<string, string>();
  for (const entry of entries) {
    const own = entry.record.node;
    for (const node of new Set(entries.map(({ record }) => record.node))) {
      const pair = [own, node].sort().join();
      const skewMs = node === own || notes.has(pair) ? 0 : (archive.exchanges.skewTo(node, entry) ?? 0);
      if (Math.abs(skewMs) < NOTABLE_SKEW_MS) continue;
      const [ahead, behind] = skewMs > 0 ? [node, own] : [own, node];
      notes.set(
        pair,
        `${ahead}'s clock was ${formatSpan(Math.abs(skewMs))} ahead of ${behind}'s. Each time is its node's own; durations are corrected.`,
      );
    }
  }
  return [...notes.values()];
}

function unchangedText(log: NodeLog, { type, name }: Subject, horizon: Entry | undefined): string {
  const record = horizon?.record;
  const since =
    record?.kind === 'gap'
      ? `the gap before ${formatTime(record.time)}. ${gapText(log.node, record)}`
      : 'the node started.';
  return `On ${log.node}, ${type} ${name} has not changed since ${since}`;
}

/** A quiet node writes nothing, so only the account shows that it died after its last record. Returns a peer's loss of it. */
function deathAfter(archive: Archive, { record: { node, boot } }: Entry, time: number): Change | undefined {
  const incident = archive.account.incidentOf(`${node} end ${boot}`, Math.min(time, archive.endTime));
  const [loss] = incident?.root.type === 'died' && incident.startMs <= time ? incident.failures : [];
  const entry = loss && (archive.logOf(loss.node, incident?.startMs)?.entry(loss.seq) as Entry<StepRecord> | undefined);
  const transition = loss && entry?.record.transitions?.[loss.index];
  return transition && { ...(entry as Entry<StepRecord>), index: loss.index, transition };
}

/** What a node had under that name at a record or, with `looksBack`, before it was removed. */
function subjectsAt(log: NodeLog, last: Entry | undefined, find: SubjectFinder, looksBack: boolean): Subject[] {
  const configs = looksBack ? log.pastConfigs() : [last?.segment.configAt(last.record.seq) ?? log.config];
  for (const config of configs) {
    const subjects = config ? find(config) : [];
    if (subjects.length > 0) return subjects;
  }
  return [];
}

/** Nothing, if the node has no such object. */
function look(
  archive: Archive,
  log: NodeLog,
  find: SubjectFinder,
  time: number,
  looksBack: boolean,
): Sight | undefined {
  const last = log.entryAt(time);
  const subjects = subjectsAt(log, last, find, looksBack);
  if (subjects.length === 0) return undefined;
  const { condition, note } = runStatusAt(log, last, time);
  const notes = note === undefined ? [] : [note];
  if (!last || condition === 'unknown') return { subjects, findings: [], troubles: [], notes, isBlind: true };
  const next = log.entry(last.record.seq + 1);
  const endsAbruptly = condition !== 'stopped' && next?.record.boot !== last.record.boot;
  const death = endsAbruptly ? deathAfter(archive, last, time) : undefined;
  const isStale = condition === 'stopped' || (condition === 'last-known' && !!next) || !!death;
  const findings = subjects.flatMap((subject) => {
    const found = subject.refs.map((ref) => log.lastChange(ref, last));
    const change = found.find((each) => 'transition' in each);
    if (change) return { subject, change, isStale };
    notes.push(unchangedText(log, subject, (found[0] as Horizon | undefined)?.horizon));
    return [];
  });
  const since = time - RECENT_MS;
  const troubles = time < Infinity ? subjects.flatMap((subject) => troublesOf(subject, since, last)) : [];
  return { subjects, findings, troubles: death && death.record.time > since ? [...troubles, death] : troubles, notes };
}

const isInService = (state: string): boolean => state === 'active' || state === 'lit';

type Suffered = [outage: Outage, incident: Incident];

/** The last outage to have begun by a time, of each circuit that has one of the subjects. */
function latestOutages({ account }: Archive, subjects: readonly Subject[], time: number): Suffered[] {
  const names = new Set(subjects.map(({ type, name }) => `${type}/${name}`));
  const latest = new Map<string, Suffered>();
  for (const incident of account.incidents) {
    for (const outage of incident.outages) {
      const { heading, start } = outage;
      const isLater = start <= time && start >= (latest.get(heading.key)?.[0].start ?? -Infinity);
      if (isLater && heading.objects.some((each) => names.has(each))) latest.set(heading.key, [outage, incident]);
    }
  }
  return [...latest.values()];
}

function explain(
  archive: Archive,
  { subject: { type, name, description }, change, isStale }: Finding,
  outages: Suffered[],
): Explanation {
  const { record, transition } = change;
  const head = { node: record.node, type, name, description, state: transition.to, since: isoTime(record.time) };
  const chain = chainOf(archive, change);
  // A state that ends an outage holds once traffic flows again, which may take the driver or the far end a moment more.
  const isEnded = ([{ outcome, heading }, { root }]: Suffered): boolean =>
    outcome === 'recovered' && root.key === chain.root.key && heading.objects.includes(`${type}/${name}`);
  const [ended] = (isInService(transition.to) && outages.find(isEnded)) || [];
  return {
    ...head,
    isStale,
    ...chain,
    totalMs: ended ? Math.round((ended.afterMs + ended.lengthMs) * 1000) / 1000 : chain.totalMs,
  };
}

/** Of the troubles that no chain tells, the first: a flap, or a port lost from a bundle that went on forwarding. */
function troubleNotes(archive: Archive, troubles: readonly Change[], explanations: readonly Explanation[]): string[] {
  const steps = explanations.flatMap((each) => each.steps);
  const [first, ...more] = troubles
    .filter(({ record }) => !steps.some(({ node, seq }) => node === record.node && seq === record.seq))
    .sort((a, b) => a.record.time - b.record.time);
  if (!first) return [];
  const { record, transition } = first;
  const { kind, id, from, to, reason } = transition;
  const what = `${kind} ${id} went from ${from} to ${to} on ${record.node} at ${formatTime(record.time)}: ${reason}`;
  const { root, steps: chain } = chainOf(archive, first);
  const cause =
    root.type === 'unknown' || (chain.length === 1 && root.type !== 'start') ? '' : ` Root cause: ${rootText(root)}.`;
  return [
    `In the minute before, ${what}.${cause}${more.length > 0 ? ' `belay incidents` lists all that failed.' : ''}`,
  ];
}

/** Where to look next, when nothing happened. */
function adviceOf(explanations: readonly Explanation[], isWhole: boolean): string {
  if (!isWhole) return 'But the logs are not whole: see the notes.';
  const carried = explanations.filter(isCarried);
  if (carried.length > 0 && !carried.some(({ state, isStale }) => isInService(state) && !isStale)) {
    return 'None of the nodes below forwarded it.';
  }
  return 'If traffic was lost, look at the data plane and beyond these nodes.';
}

/** The chain of causes behind an object's state at a time on each node's clock, or at the end of the logs. */
export function why(archive: Archive, object: string, options: { at?: number; node?: string } = {}): Why {
  const { at = Infinity, node } = options;
  const find = subjectFinder(archive, object);
  const sightsOf = (looksBack: boolean): Sight[] =>
    archive.nodes
      .filter((each) => each === (node ?? each))
      .flatMap((each) => look(archive, archive.logOf(each, at) as NodeLog, find, at, looksBack) ?? []);
  const present = sightsOf(false);
  const sights = present.length > 0 ? present : sightsOf(true);
  if (sights.length === 0) throw notFound(archive, object, node);
  const isLater = (a: Change, b: Change): number =>
    a.record.time + (archive.exchanges.skewTo(b.record.node, a) ?? 0) - b.record.time;
  const rank = ({ change, isStale }: Finding): number => (isStale ? 2 : change.transition.to === 'active' ? 0 : 1);
  const findings = sights.flatMap((each) => each.findings);
  findings.sort((a, b) => rank(a) - rank(b) || isLater(b.change, a.change));
  const suffered = latestOutages(
    archive,
    sights.flatMap(({ subjects }) => subjects),
    at,
  );
  const explanations = findings.map((finding) => explain(archive, finding, suffered));
  const changes = findings.map(({ change }) => change);
  const troubles = sights.flatMap((each) => each.troubles);
  const absences = archive.absenceNotes();
  const notes = [
    ...troubleNotes(archive, troubles, explanations),
    ...sights.flatMap((each) => each.notes),
    ...skewNotes(archive, changes),
    ...absences,
  ];
  const isRecent = ({ record }: Entry): boolean => record.time > at - RECENT_MS;
  const isUnchanged = at < Infinity && changes.length > 0 && !changes.some(isRecent) && troubles.length === 0;
  const quiet = isUnchanged && changes.some((change) => isRecent(change.segment.log.entryAt(Infinity) ?? change));
  if (quiet) {
    const ago = formatSpan(at - Math.max(...changes.map(({ record }) => record.time)));
    const advice = adviceOf(explanations, absences.length === 0 && !sights.some(({ isBlind }) => isBlind));
    notes.unshift(
      `The control plane saw nothing happen to ${object} at that time: its last change was ${ago} earlier. ${advice}`,
    );
  } else if (isUnchanged) notes.unshift('The logs end before that time: this is the last that they show.');
  const outages = suffered.map(([outage, { root }]) => ({ ...affectedBy(outage), root: shownRoot(root) }));
  return { object, at: at < Infinity ? isoTime(at) : null, quiet, explanations, outages, notes };
}
