import type { LogRecord } from '@belay/actors';
import type { ReadableDisk } from './disk';
import { decodeHeader, firstSeqOf } from './format';

/** Each boot and each snapshot begins a segment, named for its first record: the names are the log's whole index. */
export interface Segment {
  name: string;
  firstSeq: number;
  time: number;
}

export type LogPosition = { seq: number } | { time: number };

export function segmentFor(record: LogRecord): Segment {
  const [firstSeq, time] = [firstSeqOf(record), Math.max(0, Math.floor(record.time))];
  return { name: `${String(firstSeq).padStart(16, '0')}-${time}.log`, firstSeq, time };
}

export function listSegments(disk: ReadableDisk): Segment[] {
  return disk
    .list()
    .sort()
    .flatMap((name) => {
      const [, firstSeq, time] = /^(\d{16})-(\d+)\.log$/.exec(name) ?? [];
      return firstSeq ? [{ name, firstSeq: Number(firstSeq), time: Number(time) }] : [];
    });
}

/** The last segment that begins at or before the position, or else the first. */
export function segmentNumberAt(segments: readonly Segment[], position: LogPosition): number {
  const begun = ({ firstSeq, time }: Segment): boolean =>
    'seq' in position ? firstSeq <= position.seq : time <= position.time;
  return Math.max(0, segments.findLastIndex(begun));
}

/** Reads the id that distinguishes this log from the node's earlier and later ones. */
export function logIdOf(disk: ReadableDisk): string | undefined {
  for (const { name } of listSegments(disk).reverse()) {
    const head = Buffer.from(disk.read(name, 0, 100));
    const logId = head.includes('\n') && decodeHeader(head, name);
    if (logId) return logId;
  }
  return undefined;
}
