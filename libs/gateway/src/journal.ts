import { RECORD_FORMAT, splitSnapshot, type LogRecord, type Moment, type NodeSnapshot } from '@belay/actors';

type Body<Record> = Record extends LogRecord ? Omit<Record, 'format' | 'node' | 'boot' | 'seq' | keyof Moment> : never;

export interface LogPosition {
  node: string;
  /** This boot's number, from 1. */
  boot: number;
  /** The `seq` of the log's last record; 0 for a new log. */
  lastSeq: number;
}

/** A snapshot waits for a lull, so that it delays no failover, unless the tail has grown to `overdue` times its size. */
const SNAPSHOT = { lullMs: 200, overdue: 4, tailPerSnapshot: 2 };

/** Numbers a node's records, holds them back until the effects are out, and says when a snapshot is due. */
export class Journal {
  private seq: number;
  private unwritten: LogRecord[] = [];
  private tailCharacters = 0;
  private snapshotCharacters = 0;
  private lastWrittenAt = 0;

  constructor(
    readonly position: LogPosition,
    private readonly append: (record: LogRecord, json: string) => void,
    private readonly leastTailCharacters = 1_000_000,
  ) {
    this.seq = position.lastSeq;
  }

  get lastSeq(): number {
    return this.seq;
  }

  get snapshotDeadline(): number {
    const due = Math.max(this.leastTailCharacters, this.snapshotCharacters * SNAPSHOT.tailPerSnapshot);
    if (this.tailCharacters < due) return Infinity;
    return this.lastWrittenAt + (this.tailCharacters < due * SNAPSHOT.overdue ? SNAPSHOT.lullMs : 0);
  }

  /** Returns the record's `seq`. */
  add({ at, time }: Moment, body: Body<LogRecord>): number {
    const { node, boot } = this.position;
    this.unwritten.push({ format: RECORD_FORMAT, node, boot, seq: ++this.seq, at, time, ...body });
    return this.seq;
  }

  addSnapshot(moment: Moment, snapshot: NodeSnapshot): void {
    const texts = splitSnapshot(snapshot);
    texts.forEach((text, part) => this.add(moment, { kind: 'snapshot', part, parts: texts.length, text }));
    this.snapshotCharacters = texts.reduce((length, text) => length + text.length, 0);
  }

  write(): void {
    for (const record of this.unwritten.splice(0)) {
      const json = JSON.stringify(record);
      this.tailCharacters = record.kind === 'snapshot' ? 0 : this.tailCharacters + json.length;
      this.lastWrittenAt = record.at;
      this.append(record, json);
    }
  }
}
