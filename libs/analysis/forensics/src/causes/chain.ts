import { isoTime, type LogRecord } from '@belay/actors';
import type { Archive } from '../logs/archive';
import { configOf, type Change, type Entry } from '../logs/node-log';
import { formatSpan, formatTime } from '../times';
import { coreCutUnder } from './core-path';
import { isFault } from './faults';
import { findCause } from './named-cause';
import { fateOf, lossIn } from './silence';
import { endsOf, guiltUnder } from './spans';
import { deedOf, isSameDeed, lineageOf } from './triggers';

/**
 * `link`: a carrier changed. `span`: the fibre under it failed.
 * `died`: a node's log ends with no clean stop. `stalled`: its process stood still.
 * `path`: two running nodes lost each other. `start`: a node started. `event`: anything else from outside.
 * `unknown`: the logs at hand go back no further.
 */
export type RootType =
  'link' | 'span' | 'died' | 'stalled' | 'path' | 'operator' | 'reload' | 'stop' | 'start' | 'event' | 'unknown';

export interface Step {
  node: string;
  /** The record that shows it. */
  seq: number;
  /** ISO 8601, on that node's clock. */
  time: string;
  kind: string;
  id: string;
  /** Absent where the step is no transition, as an operator's command is not. */
  from?: string;
  to?: string;
  reason: string;
  /** Since the step that caused it, free of the clocks' disagreement. Null for the root, or if it cannot be measured. */
  tookMs: number | null;
}

export interface Root {
  type: RootType;
  node: string;
  /** The same for all that one fault caused. */
  key: string;
  text: string;
}

export interface Chain {
  /** From the state back to its root cause. */
  steps: Step[];
  root: Root;
  /** From the root cause to the state. */
  totalMs: number;
  /** What the logs could not show. */
  notes: string[];
}

/** A root cause in words that name its node. */
export const rootText = ({ node, text }: Root): string =>
  text.split(/[\s,:']+/).includes(node) ? text : `${node}: ${text}`;

const MAX_STEPS = 64;

const isSame = (a: LogRecord, b: LogRecord): boolean => a.seq === b.seq && a.node === b.node;
const keyOf = ({ node, seq }: LogRecord): string => `${node}#${seq}`;
export const rounded = (ms: number): number => Math.round(Math.max(0, ms) * 1000) / 1000;

/** Follows the causes that transitions name, across units and nodes, and stops where the logs stop. */
class Tracer {
  private readonly steps: Step[] = [];
  private readonly notes: string[] = [];
  private readonly seen = new Set<string>();

  constructor(private readonly archive: Archive) {}

  trace(start: Change): Chain {
    let next: Change | Root = start;
    while ('transition' in next) next = this.follow(next);
    const { steps, notes } = this;
    return { steps, root: next, totalMs: rounded(steps.reduce((sum, { tookMs }) => sum + (tookMs ?? 0), 0)), notes };
  }

  private follow(change: Change): Change | Root {
    const { record, transition, index } = change;
    const { kind, id, from, to, reason } = transition;
    this.add(record, { kind, id, from, to, reason });
    this.seen.add(`${keyOf(record)}.${index}`);
    const lineage = lineageOf(this.archive, change);
    const origin = lineage.at(-1) as Entry;
    const found =
      transition.cause && this.steps.length < MAX_STEPS ? findCause(this.archive, transition.cause, change) : undefined;
    const cause =
      typeof found === 'object' && !this.seen.has(`${keyOf(found.record)}.${found.index}`) ? found : undefined;
    const deed = deedOf(origin.record);
    // What a person set off ends with that person, and not with the older state that it acted on.
    if (deed && !(cause && isSame((lineageOf(this.archive, cause).at(-1) as Entry).record, origin.record))) {
      this.time(this.along(lineage));
      this.add(origin.record, { kind: 'command', id: deed.type, reason: deed.text });
      const key = deed.type === 'stop' ? `${origin.record.node} end ${origin.record.boot}` : this.deedKey(origin);
      return { type: deed.type, node: origin.record.node, key, text: deed.text };
    }
    if (cause) {
      this.time(this.between(cause, change));
      return cause;
    }
    if (typeof found === 'string') return this.unknown(change, found);
    return this.rootOf(change, origin);
  }

  /** Each unit records a command or a reload for itself, one after the other. */
  private deedKey({ segment, record }: Entry): string {
    const earlier = segment.at(record.seq - 1);
    const isTwin = earlier && earlier !== record && isSameDeed(earlier, record);
    return isTwin && record.at - earlier.at < 1000 ? this.deedKey({ segment, record: earlier }) : keyOf(record);
  }

  private rootOf(change: Change, origin: Entry): Change | Root {
    const { record, transition } = change;
    const loss = lossIn(change);
    if (loss) return this.afterLoss(change, this.archive.nodeCalled(loss.peer, configOf(change)), loss.heardAt);
    const { node } = record;
    const root = { node, key: `${keyOf(record)}.${change.index}`, text: transition.reason };
    if (transition.to === 'lease expired') return { ...root, type: 'stalled' };
    if (transition.kind === 'link' && transition.from !== 'unknown') {
      const guilt = isFault(transition) ? guiltUnder(this.archive, change) : undefined;
      if (!guilt) return { ...root, type: 'link' };
      const text = `the fibre between ${endsOf(guilt)} failed`;
      const { kind, id } = guilt.transition;
      this.add(guilt.record, {
        kind,
        id,
        reason: `${text}: LMP found span ${id} guilty, which carries ${node}/${transition.id}`,
      });
      return { ...root, type: 'span', node: guilt.record.node, text };
    }
    const before = change.segment.log.lastChange(transition, change, change.index);
    const isFirst = 'horizon' in before && before.horizon?.record.kind === 'boot';
    const isStart = origin.record.kind === 'boot' || (isFirst && !isFault(transition));
    if (!isStart) return { ...root, type: 'event' };
    const { node: started, boot } = origin.record.kind === 'boot' ? origin.record : record;
    return { type: 'start', node: started, key: `${started} start ${boot}`, text: `${started} started` };
  }

  private afterLoss(change: Change, node: string, heardAt: number): Change | Root {
    const { record } = change;
    const fate = fateOf(this.archive, node, change, heardAt);
    if (fate.type === 'unknown') return this.unknown(change, fate.note);
    const cut = fate.type === 'path' ? coreCutUnder(this.archive, change, node, heardAt) : undefined;
    if (cut) {
      this.time(this.between(cut, change));
      return cut;
    }
    this.time(record.at - heardAt);
    const time = isoTime(record.time - (record.at - heardAt));
    if (fate.type === 'path') {
      const [one, other] = [node, record.node].sort();
      const text = `${node} was running, so the path between ${one} and ${other} failed`;
      this.add(record, { kind: 'path', id: node, reason: text, time });
      return { type: 'path', node: record.node, key: `${one} path ${other}`, text };
    }
    const shown = fate.type === 'stalled' ? fate.thaw.record : fate.last.record;
    const skewMs = this.archive.exchanges.skewTo(node, change) ?? 0;
    const step = { kind: 'node', id: node, time: isoTime(Date.parse(time) + skewMs) };
    if (fate.type === 'stalled') {
      const text = `${node}'s gateway stood still for ${formatSpan(shown.at - fate.stalledAt)}`;
      this.add(shown, { ...step, reason: text });
      return { type: 'stalled', node, key: `${keyOf(shown)}.0`, text };
    }
    const end = fate.restart ? `; it started again at ${formatTime(fate.restart.record.time)}` : '';
    const how = fate.restart ? 'was killed or lost power' : 'was killed, froze or lost power';
    const text = fate.type === 'stop' ? `${node} was told to stop` : `${node} ${how}: its log ends with no clean stop`;
    this.add(shown, { ...step, reason: text + end });
    return { type: fate.type, node, key: `${node} end ${shown.boot}`, text };
  }

  private unknown({ record, transition, index }: Change, note: string): Root {
    this.notes.push(note);
    return { type: 'unknown', node: record.node, key: `${keyOf(record)}.${index}`, text: transition.reason };
  }

  private add({ node, seq, time }: LogRecord, step: Pick<Step, 'kind' | 'id' | 'reason'> & Partial<Step>): void {
    this.steps.push({ node, seq, time: isoTime(time), ...step, tookMs: null });
  }

  private time(ms: number | undefined): void {
    if (ms !== undefined) (this.steps.at(-1) as Step).tookMs = rounded(ms);
  }

  private between(cause: Entry, effect: Entry): number | undefined {
    const [before, after] = [cause.record, effect.record];
    if (before.node === after.node) return after.at - before.at;
    const offset = this.archive.exchanges.offsetTo(before.node, effect);
    return offset && after.at + offset.atMs - before.at;
  }

  private along(lineage: readonly Entry[]): number {
    return lineage.slice(1).reduce((sum, cause, index) => sum + (this.between(cause, lineage[index] as Entry) ?? 0), 0);
  }
}

export const chainOf = (archive: Archive, change: Change): Chain => new Tracer(archive).trace(change);
