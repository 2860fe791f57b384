import { isoTime } from '@belay/actors';
import type { Archive } from '../logs/archive';
import type { Change, Entry } from '../logs/chapter';
import type { NodeLog } from '../logs/node-log';
import { gapText, standingAt } from '../logs/seek';
import { formatSpan, formatTime } from '../times';
import { chainOf, type Chain } from './chain';
import { notFound, subjectsCalled, type Subject } from './objects';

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
  notes: string[];
}

interface Finding {
  subject: Subject;
  change: Change;
  isStale: boolean;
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

function look(log: NodeLog, object: string, time: number, notes: string[]): Finding[] | undefined {
  const last = log.entryAt(time);
  const config = last?.chapter.configAt(last.record.seq) ?? log.config;
  const subjects = config ? subjectsCalled(config, object) : [];
  if (subjects.length === 0) return undefined;
  const { condition, note } = standingAt(log, last, time);
  if (note) notes.push(note);
  if (!last || condition === 'unknown') return [];
  return subjects.flatMap((subject) => {
    const found = subject.refs.map((ref) => log.lastChange(ref, last));
    const change = found.find((each) => 'transition' in each);
    if (change)
      return {
        subject,
        change,
        isStale: condition === 'stopped' || (condition === 'last-known' && !!log.entry(last.record.seq + 1)),
      };
    const horizon = found[0] && 'horizon' in found[0] ? found[0].horizon?.record : undefined;
    const since =
      horizon?.kind === 'gap'
        ? `the gap before ${formatTime(horizon.time)}. ${gapText(log.node, horizon)}`
        : 'the node started.';
    notes.push(`On ${log.node}, ${subject.type} ${subject.name} has not changed since ${since}`);
    return [];
  });
}

/** The chain of causes behind an object's state at a time on each node's clock, or at the end of the logs. */
export function why(archive: Archive, object: string, options: { at?: number; node?: string } = {}): Why {
  const { at = Infinity, node } = options;
  const notes: string[] = [];
  const looks = archive.nodes
    .filter((each) => each === (node ?? each))
    .map((each) => look(archive.logOf(each, at) as NodeLog, object, at, notes));
  if (looks.every((each) => each === undefined)) throw notFound(archive, object, node);
  const findings = looks.flatMap((each) => each ?? []);
  const isLater = (a: Change, b: Change): number =>
    a.record.time + (archive.exchanges.skewTo(b.record.node, a) ?? 0) - b.record.time;
  const rank = ({ change, isStale }: Finding): number => (isStale ? 2 : change.transition.to === 'active' ? 0 : 1);
  findings.sort((a, b) => rank(a) - rank(b) || isLater(b.change, a.change));
  const explanations = findings.map(({ subject: { type, name, description }, change, isStale }): Explanation => {
    const { record, transition } = change;
    const head = { node: record.node, type, name, description, state: transition.to, since: isoTime(record.time) };
    return { ...head, isStale, ...chainOf(archive, change) };
  });
  for (const each of explanations) {
    each.isStale ||= explanations.some(
      ({ root, steps }) =>
        root.type === 'died' && root.node === each.node && (steps.at(-1)?.seq ?? 0) >= (each.steps[0]?.seq ?? 0),
    );
  }
  const changes = findings.map(({ change }) => change);
  const isRecent = ({ record }: Entry): boolean => record.time > at - RECENT_MS;
  const isUnchanged = at < Infinity && changes.length > 0 && !changes.some(isRecent);
  const quiet = isUnchanged && changes.some((change) => isRecent(change.chapter.log.entryAt(Infinity) ?? change));
  if (quiet) {
    const ago = formatSpan(at - Math.max(...changes.map(({ record }) => record.time)));
    const advice = 'If traffic was lost, look at the data plane and beyond these nodes.';
    notes.unshift(
      `The control plane saw nothing happen to ${object} at that time: its last change was ${ago} earlier. ${advice}`,
    );
  } else if (isUnchanged) notes.unshift('The logs end before that time: this is the last that they show.');
  notes.push(...skewNotes(archive, changes));
  notes.push(...archive.absenceNotes());
  return { object, at: at < Infinity ? isoTime(at) : null, quiet, explanations, notes };
}
