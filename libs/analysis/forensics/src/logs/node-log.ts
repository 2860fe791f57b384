import type { LogRecord, ObjectRef } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import {
  firstSeqOf,
  lastRecordOf,
  listSegments,
  LogCursor,
  logIdOf,
  markOf,
  missingEnd,
  recordsHolding,
  segmentNumberAt,
} from '@belay/event-log';
import type { AliveMark, LogPosition, LogProblem, ReadableDisk, Segment } from '@belay/event-log';
import { LRUCache } from 'lru-cache';
import { CONFIG_MARKS, countBefore, LoadedSegment, type ChangeIn } from './loaded-segment';
import type { MessageIn } from './traffic';

/** How many segments stay loaded, so that memory is bounded however long the log is. */
const SEGMENTS_KEPT = 8;

/** A record, and the segment that holds it. */
export interface Entry<Record extends LogRecord = LogRecord> {
  segment: LoadedSegment<NodeLog>;
  record: Record;
}
export type Change = ChangeIn<LoadedSegment<NodeLog>>;
export type WireMessage = MessageIn<LoadedSegment<NodeLog>>;

export const configOf = ({ segment, record }: Entry): NodeConfig | undefined => segment.configAt(record.seq);

/** A search backwards found nothing: `horizon` is the boot or gap that ended it, if it did not reach the log's start. */
export interface Horizon {
  horizon: Entry | undefined;
}

export interface LogListener {
  onRead(bytes: number): void;
  onGrown(): void;
}

/** One log of one node, read a segment at a time, forwards or backwards. */
export class NodeLog {
  readonly node: string;
  readonly logId: string;
  /** The damage met so far. */
  readonly problems: LogProblem[] = [];
  segments: Segment[];
  /** The node wrote more than this copy holds. */
  isCut = false;
  /** It was put together from several copies, which need not meet. */
  isPieced = false;
  /** The node's last word of itself. It is read before the segments, which so hold all that it calls synced. */
  mark: AliveMark | undefined;
  private readonly kept = new LRUCache<string, LoadedSegment<NodeLog>>({ max: SEGMENTS_KEPT });
  private latestConfig: NodeConfig | undefined;
  private lastSize: number;

  constructor(
    /** Where it came from, for messages. */
    readonly source: string,
    readonly disk: ReadableDisk,
    private readonly listener: LogListener,
  ) {
    this.logId = logIdOf(disk) ?? source;
    this.readMark();
    this.segments = listSegments(disk);
    this.lastSize = this.sizeOf(this.segments.length - 1);
    const [first] = new LogCursor(disk).entries();
    this.node = first?.record.node ?? source;
    const { syncedSeq = 0 } = this.mark ?? {};
    const lastSeq = syncedSeq && (this.end?.seq ?? 0);
    if (lastSeq < syncedSeq) this.note(missingEnd(this.segments, lastSeq, syncedSeq));
  }

  get bytes(): number {
    return this.segments.reduce((sum, _, number) => sum + this.sizeOf(number), 0);
  }

  /** The node's latest configuration. */
  get config(): NodeConfig | undefined {
    const last = this.segments.length - 1;
    return (this.latestConfig ??= this.configsIn(last).configAt() ?? this.configsIn(last - 1).configAt());
  }

  /** The last record, without reading the segment. */
  get end(): LogRecord | undefined {
    const { name } = this.segments.at(-1) ?? {};
    return (name === undefined ? undefined : lastRecordOf(this.disk, name)) ?? this.entryAt(Infinity)?.record;
  }

  get recordCount(): number {
    return (this.end?.seq ?? 0) - (this.segments[0]?.firstSeq ?? 1) + 1;
  }

  /** Changes whenever the log does. */
  get version(): string {
    return `${this.segments[0]?.name} ${this.segments.at(-1)?.name} ${this.lastSize}`;
  }

  /** The last configuration of each segment, and the one before each removal or reload. The latest comes first. */
  *pastConfigs(): Generator<NodeConfig> {
    for (let number = this.segments.length - 1; number >= 0; number--) {
      const segment = this.configsIn(number);
      for (const seq of [Infinity, ...segment.seqsBeforeRemovals.toReversed()]) {
        const config = segment.configAt(seq);
        if (config) yield config;
      }
    }
  }

  /** Reads from the start, and keeps nothing. */
  cursor(neededEffects?: RegExp): LogCursor {
    return new LogCursor(this.disk, { neededEffects, onProblem: (problem) => this.note(problem) });
  }

  /** Notes the torn record at which a cursor has stopped, if it has. */
  noteEnd({ torn }: LogCursor): void {
    if (torn) this.note(torn);
  }

  /** Takes in what a running node has written since. */
  refresh(): void {
    this.readMark();
    const [before, segments] = [this.segments, listSegments(this.disk)];
    const isSame = segments.length === before.length && segments[0]?.name === before[0]?.name;
    if (isSame && this.sizeOf(before.length - 1) === this.lastSize) return;
    if (segments[0]?.name !== before[0]?.name) this.kept.clear();
    this.kept.delete(before.at(-1)?.name ?? '');
    this.latestConfig = undefined;
    this.segments = segments;
    this.lastSize = this.sizeOf(segments.length - 1);
    this.listener.onGrown();
  }

  numberAt(position: LogPosition): number {
    return segmentNumberAt(this.segments, position);
  }

  loadSegment(number: number): LoadedSegment<NodeLog> | undefined {
    const name = this.segments[number]?.name;
    if (name === undefined) return undefined;
    const segment = this.kept.get(name) ?? this.read(number);
    this.kept.set(name, segment);
    return segment;
  }

  /** Unloads all segments but the `keep` that were used last. */
  evict(keep: number): void {
    while (this.kept.size > keep) this.kept.pop();
  }

  /** The record with this `seq`, or the gap that stands for it. */
  entry(seq: number): Entry | undefined {
    const segment = this.loadSegment(this.numberAt({ seq }));
    const record = segment?.at(seq);
    return segment && record && { segment, record };
  }

  /** The last record at or before a time on the node's own clock. */
  entryAt(time: number): Entry | undefined {
    for (let number = this.numberAt({ time }); number >= 0; number--) {
      const segment = this.loadSegment(number);
      const record = segment?.records.findLast((each) => each.time <= time);
      if (segment && record) return { segment, record };
    }
    return undefined;
  }

  *entries(fromSeq = 0): Generator<Entry> {
    for (let number = this.numberAt({ seq: fromSeq }), segment; (segment = this.loadSegment(number)); number++) {
      const { records } = segment;
      for (let index = countBefore(records, ({ seq }) => seq >= fromSeq); index < records.length; index++) {
        yield { segment, record: records[index] as LogRecord };
      }
    }
  }

  /** An object's latest transition before the `index`th of a record. The search ends at a boot or a gap. */
  lastChange(ref: ObjectRef, from: Entry, index = Infinity): Change | Horizon {
    const { seq } = from.record;
    const isPast = (change: Change): boolean =>
      change.record.seq > seq || (change.record.seq === seq && change.index >= index);
    for (
      let segment: LoadedSegment<NodeLog> | undefined = from.segment;
      segment;
      segment = this.loadSegment(segment.number - 1)
    ) {
      const changes = segment.changesOf(ref);
      const change = changes[countBefore(changes, isPast) - 1];
      const record = segment.breaks.findLast((each) => each.seq <= seq);
      if (record && record.seq > (change?.record.seq ?? 0)) return { horizon: { segment, record } };
      if (change) return change;
    }
    return { horizon: undefined };
  }

  /** Finds a segment's configurations without loading it, since a whole fleet's configurations are needed before any node's records. */
  private configsIn(number: number): LoadedSegment<NodeLog> {
    const segment = this.segments[number];
    const records = segment ? recordsHolding(this.disk, segment.name, CONFIG_MARKS) : [];
    return new LoadedSegment<NodeLog>(this, number, records);
  }

  private readMark(): void {
    const mark = markOf(this.disk);
    if (mark?.logId === this.logId) this.mark = mark;
  }

  private note(problem: LogProblem): void {
    if (this.isPieced && problem.kind === 'missing') return;
    const isKnown = this.problems.some((each) => each.segment === problem.segment && each.offset === problem.offset);
    if (!isKnown) this.problems.push(problem);
  }

  private sizeOf(number: number): number {
    const segment = this.segments[number];
    return segment ? this.disk.size(segment.name) : 0;
  }

  /** Reads a segment with its two neighbours listed, so that a missing segment shows as a gap at the end of the one before. */
  private read(number: number): LoadedSegment<NodeLog> {
    const { disk, segments } = this;
    const [{ firstSeq }, end] = [segments[number] as Segment, segments[number + 1]?.firstSeq ?? Infinity];
    const near = segments.slice(Math.max(0, number - 1), number + 2).map(({ name }) => name);
    const view = { list: () => near, size: disk.size.bind(disk), read: disk.read.bind(disk) };
    const cursor = new LogCursor(view, { from: { seq: firstSeq }, onProblem: (problem) => this.note(problem) });
    const records: LogRecord[] = [];
    for (const { record } of cursor.entries()) {
      if (firstSeqOf(record) >= end) break;
      records.push(record.seq < end ? record : { ...record, seq: end - 1 });
    }
    this.noteEnd(cursor);
    this.listener.onRead(this.sizeOf(number));
    return new LoadedSegment<NodeLog>(this, number, records);
  }
}
