import type { LogRecord } from '@belay/actors';
import type { ReadableDisk } from './disk';
import { decodeHeader, decodeRecord, firstSeqOf, gapRecord, isTorn, type Omissions } from './format';
import { linesOf, type Line } from './lines';
import { listSegments, segmentNumberAt, type LogPosition, type Segment } from './segments';

export interface LogProblem {
  kind: 'torn' | 'damaged' | 'missing';
  segment: string;
  offset: number;
  message: string;
}

export interface ReadOptions extends Omissions {
  /** Starts at the last boot or snapshot at or before this. */
  from?: LogPosition;
  onProblem?(problem: LogProblem): void;
}

export interface LogEntry {
  record: LogRecord;
  /** The record's line as it is stored. A gap that the reader inferred has none. */
  line?: Buffer;
}

/** A place in a log that may still be growing. Records come in order, and whatever is missing comes as a gap record. */
export class LogCursor {
  /** The half-written record at which the last reading stopped. */
  torn: LogProblem | undefined;
  private segment: Segment | undefined;
  private ahead: Segment[] = [];
  private offset = 0;
  private lastSeq = 0;
  private damaged = false;

  constructor(
    private readonly disk: ReadableDisk,
    private readonly options: ReadOptions = {},
  ) {}

  /** Goes on after the last entry that an earlier call gave, to the log's present end. */
  *entries(): Generator<LogEntry> {
    for (;;) {
      // Segments are listed before they are read, since a segment is known to be complete only if it already had a successor.
      if (this.ahead.length === 0) this.list();
      const { segment } = this;
      if (!segment) return;
      this.torn = undefined;
      for (const line of linesOf(this.disk, segment.name, this.offset)) {
        if (!line.whole && this.ahead.length === 0 && isTorn(line.bytes)) {
          this.torn = tornAt(segment, line);
          continue;
        }
        const record = this.recordOn(segment, line);
        if (record && firstSeqOf(record) > this.lastSeq + 1) yield { record: this.gapBefore(record, segment, line) };
        this.offset = line.end;
        if (!record) continue;
        this.lastSeq = record.seq;
        this.damaged = false;
        yield { record, line: line.bytes };
      }
      if (this.ahead.length === 0) return;
      [this.segment, this.offset] = [this.ahead.shift(), 0];
    }
  }

  private list(): void {
    const segments = listSegments(this.disk);
    const current = (this.segment ??= this.seek(segments));
    if (current) this.ahead = segments.filter(({ name }) => name > current.name);
  }

  private seek(segments: Segment[]): Segment | undefined {
    const { from } = this.options;
    const segment = segments[from ? segmentNumberAt(segments, from) : 0];
    if (segment && segment !== segments[0]) this.lastSeq = segment.firstSeq - 1;
    return segment;
  }

  private recordOn({ name }: Segment, { bytes, offset, end, whole }: Line): LogRecord | undefined {
    if (whole && offset === 0 && decodeHeader(bytes, name) !== undefined) return undefined;
    const record = whole && decodeRecord(bytes, this.options);
    if (record && record.seq > this.lastSeq) return record;
    this.damaged = true;
    const message = `segment ${name} is damaged at offset ${offset}: ${end - offset} bytes are skipped`;
    this.options.onProblem?.({ kind: 'damaged', segment: name, offset, message });
    return undefined;
  }

  private gapBefore(record: LogRecord, { name }: Segment, { offset }: Line): LogRecord {
    const [firstSeq, seq] = [this.lastSeq + 1, firstSeqOf(record) - 1];
    this.lastSeq = seq;
    if (this.damaged) return { ...gapRecord(firstSeq, seq, 'damaged on disk', record), isDamage: true };
    // Retention takes the oldest segments, and may do so while a cursor lags.
    const isAtStart = (listSegments(this.disk)[0]?.firstSeq ?? 0) > seq;
    if (isAtStart) return gapRecord(firstSeq, seq, 'dropped by retention', record);
    const message = `records ${firstSeq} to ${seq} are missing, before offset ${offset} of segment ${name}`;
    this.options.onProblem?.({ kind: 'missing', segment: name, offset, message });
    return { ...gapRecord(firstSeq, seq, 'missing on disk', record), isDamage: true };
  }
}

function tornAt({ name }: Segment, { offset }: Line): LogProblem {
  const message = `the last record, at offset ${offset} of segment ${name}, is torn and was dropped`;
  return { kind: 'torn', segment: name, offset, message };
}

/** For a log that ends before the last record that its node had synced. */
export function missingEnd(segments: readonly Segment[], lastSeq: number, syncedSeq: number): LogProblem {
  const message = `records ${lastSeq + 1} to ${syncedSeq} are missing at the end of the log`;
  return { kind: 'missing', segment: segments.at(-1)?.name ?? '', offset: -1, message };
}

export function* readLog(disk: ReadableDisk, options: ReadOptions = {}): Generator<LogRecord> {
  const cursor = new LogCursor(disk, options);
  for (const { record } of cursor.entries()) yield record;
  if (cursor.torn) options.onProblem?.(cursor.torn);
}
