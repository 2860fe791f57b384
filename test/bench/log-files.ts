import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LogRecord } from '@belay/actors';
import { encodeHeader, encodeRecord, FileDisk, isStartingPoint, segmentFor } from '@belay/event-log';

/** Adds records, which begin with a boot, to the log of a data directory. A record's `json` is stored in its place. */
export function writeSegments(data: string, logId: string, log: { record: LogRecord; json?: string }[]): void {
  const { directory } = new FileDisk(data);
  const segments: { name: string; text: string }[] = [];
  for (const { record, json } of log) {
    if (isStartingPoint(record)) segments.push({ name: segmentFor(record).name, text: encodeHeader(logId) });
    segments.at(-1)!.text += encodeRecord(record, json);
  }
  mkdirSync(directory, { recursive: true });
  for (const { name, text } of segments) writeFileSync(join(directory, name), text);
}

/** The same records, as those of a later boot. */
export function moved(records: LogRecord[], boots: number, laterMs: number): LogRecord[] {
  const later = (seq: number): number => seq + boots * records.length;
  return records.map((record) => ({
    ...record,
    boot: record.boot + boots,
    seq: later(record.seq),
    time: record.time + laterMs,
    ...(record.kind === 'step' && record.cause !== undefined && { cause: later(record.cause) }),
  }));
}
