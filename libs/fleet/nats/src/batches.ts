import type { GapRecord } from '@belay/actors';
import { encodeRecord, firstSeqOf, LogCursor, type LogEntry, type ReadableDisk } from '@belay/event-log';

/** All records up to `seq`, and `offset` bytes of the next one's line. */
export interface Mark {
  seq: number;
  offset: number;
}

export const MARK_HEADERS = { from: 'Belay-From', to: 'Belay-To' };
export const formatMark = ({ seq, offset }: Mark): string => `${seq}+${offset}`;

export function parseMark(text: string | undefined): Mark | undefined {
  const [, seq, offset] = /^(\d{1,15})\+(\d{1,9})$/.exec(text ?? '') ?? [];
  return seq ? { seq: Number(seq), offset: Number(offset) } : undefined;
}

export interface Batch {
  from: Mark;
  to: Mark;
  data: Buffer;
}

/** Cuts a log's lines, from a mark on, into messages. Only a line that is longer than a message is divided. */
export class Batches {
  private readonly cursor: LogCursor;
  private held: { seq: number; line: Buffer } | undefined;

  constructor(
    disk: ReadableDisk,
    private mark: Mark,
  ) {
    this.cursor = new LogCursor(disk, { from: { seq: mark.seq + 1 }, headsOnly: true });
  }

  next(upToSeq: number, maxBytes: number): Batch | undefined {
    const entries = this.cursor.entries();
    const lines: Buffer[] = [];
    let from: Mark | undefined;
    for (let room = maxBytes; room > 0;) {
      const next = (this.held ??= this.read(entries));
      if (!next || next.seq > upToSeq) break;
      const rest = this.mark.offset > 0 ? next.line.subarray(this.mark.offset) : next.line;
      if (rest.length > room && lines.length > 0) break;
      from ??= this.mark;
      lines.push(rest.length > room ? rest.subarray(0, room) : rest);
      if (rest.length > room) this.mark = { seq: this.mark.seq, offset: this.mark.offset + room };
      else [this.mark, this.held] = [{ seq: next.seq, offset: 0 }, undefined];
      room -= rest.length;
    }
    return from && { from, to: this.mark, data: Buffer.concat(lines) };
  }

  private read(entries: Iterator<LogEntry, void>): { seq: number; line: Buffer } | undefined {
    for (let next = entries.next(); !next.done; next = entries.next()) {
      const { record, line } = next.value;
      if (record.seq <= this.mark.seq) continue;
      if (line && firstSeqOf(record) > this.mark.seq) return { seq: record.seq, line };
      // The next record is gone from the disk, even if a part of it was shipped, so a gap is shipped in its place.
      this.mark = { seq: this.mark.seq, offset: 0 };
      const gap = { ...(record as GapRecord), firstSeq: this.mark.seq + 1 };
      return { seq: gap.seq, line: Buffer.from(encodeRecord(gap)) };
    }
    return undefined;
  }
}
