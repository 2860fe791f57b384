import { RECORD_FORMAT, splitSnapshot, type LogRecord, type Moment, type NodeSnapshot } from '@belay/actors';

type Body<Record> = Record extends LogRecord ? Omit<Record, 'format' | 'node' | 'boot' | 'seq' | keyof Moment> : never;

export interface LogPosition {
  node: string;
  /** This boot's number, from 1. */
  boot: number;
  /** The `seq` of the log's last record; 0 for a new log. */
  lastSeq: number;
}

/**
 * A snapshot waits for a time without records, so that it delays no failover, unless it is `overdue` times late.
 * That lull grows with the snapshot, since a large node's steps and the pauses between them are long too.
 */
const SNAPSHOT = { lullMs: 200, charactersPerLullMs: 10_000, overdue: 4, tailPerSnapshot: 2, perBoot: 3 };
/** A quiet node takes a snapshot daily, or less often if that would be more than 1 MB a day. */
const BY_TIME = { dayMs: 86_400_000, charactersADay: 1_000_000, leastMs: 1000, perKeptTime: 4, overdue: 1.25 };
/** A large snapshot is made over several turns, and starts again after an input. The last attempt is made in one go. */
const DRAFT = { partsATurn: 2, attempts: 4 };

/** Numbers a node's records, holds them back until the effects are out, and says when a snapshot is due. */
export class Journal {
  lastSeq: number;
  /** How long the fleet keeps its copy of the log, which must hold a snapshot at all times. */
  keptForMs = Infinity;
  /** How far the wall clock was ahead of the monotonic one, at the last record. */
  clockLeadMs = 0;
  private unwritten: LogRecord[] = [];
  private tailCharacters = 0;
  /** Of the last snapshot, or until there is one, an estimate from the records of the boot. */
  private snapshotCharacters = 0;
  private lastWrittenAt = 0;
  /** When the last boot or snapshot was written. */
  private startAt = Infinity;
  /** A snapshot that is being serialised. It reads the live rows, so it is discarded if a unit steps meanwhile. */
  private draft?: { parts: string[]; rest: Iterator<string> };
  private attempts = 0;

  constructor(
    private readonly position: LogPosition,
    private readonly append: (record: LogRecord, json?: string) => void,
    private readonly leastTailCharacters = 1_000_000,
  ) {
    this.lastSeq = position.lastSeq;
  }

  get snapshotDeadline(): number {
    const due = Math.max(this.leastTailCharacters, this.snapshotCharacters * SNAPSHOT.tailPerSnapshot);
    if (this.tailCharacters < due) return this.deadlineByTime;
    const lullMs = Math.max(SNAPSHOT.lullMs, this.snapshotCharacters / SNAPSHOT.charactersPerLullMs);
    return this.lastWrittenAt + (this.tailCharacters < due * SNAPSHOT.overdue ? lullMs : 0);
  }

  private get deadlineByTime(): number {
    const { dayMs, charactersADay, leastMs, perKeptTime, overdue } = BY_TIME;
    const affordableMs = dayMs * Math.max(1, this.snapshotCharacters / charactersADay);
    const everyMs = Math.max(leastMs, Math.min(affordableMs, this.keptForMs / perKeptTime));
    const inLull = Math.max(this.startAt + everyMs, this.lastWrittenAt + SNAPSHOT.lullMs);
    return Math.min(inLull, this.startAt + everyMs * overdue);
  }

  /** Returns the record's `seq`. */
  add(moment: Moment, body: Body<LogRecord>): number {
    this.unwritten.push(this.numbered(moment, body));
    return this.lastSeq;
  }

  /** Makes the next parts of a snapshot, or with `atOnce` all of them. `snapshotDeadline` stays due until it is complete. */
  advanceSnapshot(moment: Moment, take: () => NodeSnapshot, atOnce: boolean): void {
    if (!this.draft) this.attempts++;
    const draft = (this.draft ??= { parts: [], rest: splitSnapshot(take()) });
    let room = atOnce || this.attempts >= DRAFT.attempts ? Infinity : DRAFT.partsATurn;
    for (let next = draft.rest.next(); !next.done; next = draft.rest.next()) {
      draft.parts.push(next.value);
      if (--room === 0) return;
    }
    draft.parts.forEach((text, part, { length: parts }) => this.add(moment, { kind: 'snapshot', part, parts, text }));
    this.snapshotCharacters = draft.parts.reduce((sum, { length }) => sum + length, 0);
    this.attempts = 0;
  }

  write(): void {
    const isBoot = this.unwritten[0]?.kind === 'boot';
    for (const record of this.unwritten.splice(0)) {
      const json = record.kind === 'snapshot' ? undefined : JSON.stringify(record);
      this.tailCharacters = json === undefined ? 0 : this.tailCharacters + json.length;
      this.lastWrittenAt = record.at;
      this.clockLeadMs = record.time - record.at;
      if (record.kind === 'boot' || record.kind === 'snapshot') this.startAt = record.at;
      this.append(record, json);
    }
    if (isBoot) [this.snapshotCharacters, this.tailCharacters] = [this.tailCharacters * SNAPSHOT.perBoot, 0];
  }

  private numbered({ at, time }: Moment, body: Body<LogRecord>): LogRecord {
    const { node, boot } = this.position;
    this.draft = undefined;
    return { format: RECORD_FORMAT, node, boot, seq: ++this.lastSeq, at, time, ...body };
  }
}
