import type { LogRecord } from '@belay/actors';
import { encodeHeader, encodeRecord, isStartingPoint, LogError, MemoryDisk, segmentFor } from '@belay/event-log';
import type { Archive, TimeWindow } from './archive';

const MAX_BYTES = 2 ** 31;

interface Copy {
  disk: MemoryDisk;
  logId: string;
  segment?: string;
  lastSeq: number;
}

/** Lays records that come as a stream, such as `readStream` of JetStream, out as segments in memory. */
export class StreamCopy {
  private readonly copies = new Map<string, Copy>();
  private readonly unlisted = new Map<MemoryDisk, string>();
  private bytes = 0;

  /** Segments that end before `since` are not kept. */
  constructor(
    private readonly archive: Archive,
    private readonly window: Pick<TimeWindow, 'since'> = {},
  ) {}

  /** Without `logId`, a node's records that count from the start again begin a new log. Returns its size. */
  add(record: LogRecord, logId?: string): number {
    let copy = this.copies.get(record.node);
    if (!copy || record.seq <= copy.lastSeq || (logId ?? copy.logId) !== copy.logId) {
      copy = { disk: new MemoryDisk(), logId: logId ?? `stream-${Math.floor(record.time)}`, lastSeq: 0 };
      this.copies.set(record.node, copy);
      this.unlisted.set(copy.disk, `${record.node}/${copy.logId}`);
    }
    const { disk } = copy;
    let text = encodeRecord(record);
    if (copy.segment === undefined || isStartingPoint(record)) {
      if (record.time <= (this.window.since ?? -Infinity)) {
        for (const name of disk.list()) this.bytes -= disk.size(name);
        disk.files.clear();
      }
      copy.segment = segmentFor(record).name;
      text = encodeHeader(copy.logId) + text;
    }
    const bytes = Buffer.from(text);
    if ((this.bytes += bytes.length) > MAX_BYTES) {
      throw new LogError('These logs take more than 2 GiB of memory. Name a later start with --since.');
    }
    disk.write(copy.segment, disk.size(copy.segment), bytes, () => undefined);
    copy.lastSeq = record.seq;
    return bytes.length;
  }

  /** Shows the archive what has been added. */
  publish(): Archive {
    for (const [disk, source] of this.unlisted) this.archive.add(source, disk);
    this.unlisted.clear();
    this.archive.refresh();
    return this.archive;
  }
}
