import type { LogRecord } from '@belay/actors';
import { bufferOf, type ReadableDisk } from './disk';
import { decodeRecord } from './format';

const TAIL_BYTES = 64 * 1024;

/** Reads a segment's last record. Returns undefined if that is damaged, or longer than TAIL_BYTES. */
export function lastRecordOf(disk: ReadableDisk, name: string): LogRecord | undefined {
  const tail = bufferOf(disk.read(name, Math.max(0, disk.size(name) - TAIL_BYTES), TAIL_BYTES));
  const end = tail.lastIndexOf('\n');
  return end > 0 ? decodeRecord(tail.subarray(tail.lastIndexOf('\n', end - 1) + 1, end + 1)) : undefined;
}

/** A segment's records whose JSON holds any of the texts. The others are neither parsed nor checked. */
export function recordsHolding(disk: ReadableDisk, name: string, texts: readonly string[]): LogRecord[] {
  const bytes = bufferOf(disk.read(name, 0, disk.size(name)));
  const found = new Map<number, LogRecord>();
  for (const text of texts) {
    for (let at = bytes.indexOf(text); at >= 0;) {
      const end = bytes.indexOf('\n', at) + 1;
      if (end === 0) break;
      const record = decodeRecord(bytes.subarray(bytes.lastIndexOf('\n', at) + 1, end));
      if (record) found.set(record.seq, record);
      at = bytes.indexOf(text, end);
    }
  }
  return [...found.values()].sort((a, b) => a.seq - b.seq);
}
