import type { LogRecord } from '@belay/actors';
import { decodeRecord, LOG_LIMITS } from '@belay/event-log';

/** Reads records from a log's bytes, however they were cut. Whatever is no record is passed over. */
export class RecordLines {
  private unfinished: Buffer[] = [];
  /** The bytes of a line whose end has yet to come. */
  private pendingBytes = 0;

  *add(data: Buffer): Generator<LogRecord> {
    let start = 0;
    for (let end; (end = data.indexOf('\n', start) + 1) > 0; start = end) {
      const tail = data.subarray(start, end);
      const line = this.pendingBytes > 0 ? Buffer.concat([...this.unfinished, tail]) : tail;
      this.reset();
      const record = decodeRecord(line);
      if (record) yield record;
    }
    if (start === data.length) return;
    this.unfinished.push(data.subarray(start));
    if ((this.pendingBytes += data.length - start) > LOG_LIMITS.recordBytes) this.reset();
  }

  reset(): void {
    this.unfinished = [];
    this.pendingBytes = 0;
  }
}
