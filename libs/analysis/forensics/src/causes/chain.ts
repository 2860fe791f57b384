import { isoTime, type LogRecord, type StepRecord } from '@belay/actors';
import { deedOf, type Failure, isFault, type Root } from '@belay/timeline';
import type { Archive } from '../logs/archive';
import type { Change, Entry } from '../logs/node-log';
import { findCause } from './named-cause';
import { guiltUnder } from './spans';
import { isSameDeed, lineageOf } from './triggers';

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

export type ShownRoot = Pick<Root, 'type' | 'node' | 'key' | 'text'>;

export const shownRoot = ({ type, node, key, text }: ShownRoot): ShownRoot => ({ type, node, key, text });

export interface Chain {
  /** From the state back to its root cause. */
  steps: Step[];
  root: ShownRoot;
  /** From the root cause to the state. */
  totalMs: number;
  /** What the logs could not show. */
  notes: string[];
}

const MAX_STEPS = 64;

const isSame = (a: LogRecord, b: LogRecord): boolean => a.seq === b.seq && a.node === b.node;
const keyOf = ({ node, seq }: LogRecord): string => `${node}#${seq}`;
const rounded = (ms: number): number => Math.round(Math.max(0, ms) * 1000) / 1000;

/** Follows the causes that transitions name, across units and nodes, and stops where the logs stop. */
class Tracer {
  private readonly steps: Step[] = [];
  private readonly notes: string[] = [];
  private readonly seen = new Set<string>();

  constructor(private readonly archive: Archive) {}

  trace(start: Change): Chain {
    let next: Change | ShownRoot = start;
    while ('transition' in next) next = this.follow(next);
    const { steps, notes } = this;
    // Faults that one cut or one stall caused together have that as their root.
    const incident = this.archive.account.incidentOf(next.key, Date.parse((steps.at(-1) as Step).time));
    return {
      steps,
      root: shownRoot(incident?.root ?? next),
      totalMs: rounded(steps.reduce((sum, { tookMs }) => sum + (tookMs ?? 0), 0)),
      notes,
    };
  }

  private follow(change: Change): Change | ShownRoot {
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
      const key =
        deed.type === 'stop' ? `${origin.record.node} stop ${origin.record.boot}` : `${this.deedKey(origin)}.0`;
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

  private rootOf(change: Change, origin: Entry): Change | ShownRoot {
    const { record, transition, index } = change;
    const { node } = record;
    const failure = isFault(transition) ? this.archive.account.failureAt(node, record.seq, index) : undefined;
    if (failure && (failure.root.key !== `${keyOf(record)}.${index}` || failure.root.note))
      return this.beyond(change, failure);
    const root = { node, key: `${keyOf(record)}.${index}`, text: transition.reason };
    if (transition.kind === 'link' && transition.from !== 'unknown') {
      const guilt = failure && guiltUnder(this.archive, change);
      if (guilt) {
        const { kind, id } = guilt.transition;
        this.add(guilt.record, {
          kind,
          id,
          reason: `LMP found span ${id} guilty, which carries ${node}/${transition.id}`,
        });
      }
      return { ...root, type: 'link' };
    }
    const before = change.segment.log.lastChange(transition, change, index);
    const isFirst = 'horizon' in before && before.horizon?.record.kind === 'boot';
    const isStart = origin.record.kind === 'boot' || (isFirst && !isFault(transition));
    if (!isStart) return { ...root, type: 'event' };
    const { node: started, boot } = origin.record.kind === 'boot' ? origin.record : record;
    return { type: 'start', node: started, key: `${started} start ${boot}`, text: `${started} started` };
  }

  /** No transition names the cause of a silence or a stall, so the account of the logs gives it. */
  private beyond(change: Change, { root, afterMs }: Failure): Change | ShownRoot {
    if (root.type === 'unknown') return this.unknown(change, root.note ?? root.text);
    this.time(afterMs);
    const entry = root.type === 'link' ? this.archive.logOf(root.node, root.time)?.entry(root.seq) : undefined;
    const transition = (entry?.record as StepRecord | undefined)?.transitions?.[root.index];
    if (entry && transition) return { ...(entry as Entry<StepRecord>), index: root.index, transition };
    const [kind, id] = root.type === 'path' ? ['path', change.transition.id] : ['node', root.node];
    this.steps.push({
      node: root.node,
      seq: root.seq,
      time: isoTime(root.time),
      kind,
      id,
      reason: root.text,
      tookMs: null,
    });
    return root;
  }

  private unknown({ record, transition, index }: Change, note: string): ShownRoot {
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
