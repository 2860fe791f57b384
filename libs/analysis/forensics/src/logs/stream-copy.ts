import type { LogRecord } from '@belay/actors';
import {
  encodeHeader,
  encodeRecord,
  isStartingPoint,
  listSegments,
  LogError,
  MemoryDisk,
  segmentFor,
} from '@belay/event-log';
import type { Archive } from './archive';

const MAX_BYTES = 2 ** 31;

export interface CopyLimits {
  /** Segments that end before this time are not kept. */
  since?: number;
  /** At this size it drops the earlier half. Without it, a copy fails at 2 GiB. */
  retainBytes?: number;
}

interface Copy {
  disk: MemoryDisk;
  logId: string;
  segment?: string;
  lastSeq: number;
}

/** Lays records that come as a stream, such as `readStream` of JetStream, out as segments in memory. */
export class StreamCopy {
  /** The end of the latest segment that was dropped for room. */
  droppedBefore: number | undefined;
  /** Each node's latest log. */
  private readonly copies = new Map<string, Copy>();
  private readonly disks: MemoryDisk[] = [];
  private readonly unlisted = new Map<MemoryDisk, string>();
  private bytes = 0;

  constructor(
    private readonly archive: Archive,
    private readonly limits: CopyLimits = {},
  ) {}

  /** Without `logId`, a node's records that count from the start again begin a new log. Returns its size. */
  add(record: LogRecord, logId?: string): number {
    const copy = this.copyFor(record, logId);
    const { disk } = copy;
    let text = encodeRecord(record);
    if (copy.segment === undefined || isStartingPoint(record)) {
      if (record.time <= (this.limits.since ?? -Infinity)) for (const name of disk.list()) this.drop(disk, name);
      copy.segment = segmentFor(record).name;
      text = encodeHeader(copy.logId) + text;
    }
    const bytes = Buffer.from(text);
    disk.write(copy.segment, disk.size(copy.segment), [bytes], () => undefined);
    copy.lastSeq = record.seq;
    this.bytes += bytes.length;
    const { retainBytes } = this.limits;
    if (retainBytes !== undefined && this.bytes > retainBytes && isStartingPoint(record)) this.dropEarlierHalf();
    if (this.bytes > MAX_BYTES) {
      throw new LogError(
        'These logs take more than 2 GiB of memory. Name one --node, or export them --since a later time.',
      );
    }
    return bytes.length;
  }

  /** Makes the records that were added visible in the archive. */
  publish(): Archive {
    for (const [disk, source] of this.unlisted) this.archive.add(source, disk);
    this.unlisted.clear();
    this.archive.refresh();
    return this.archive;
  }

  private copyFor({ node, seq, time }: LogRecord, logId?: string): Copy {
    const known = this.copies.get(node);
    if (known && seq > known.lastSeq && (logId ?? known.logId) === known.logId) return known;
    const copy = { disk: new MemoryDisk(), logId: logId ?? `stream-${Math.floor(time)}`, lastSeq: 0 };
    this.copies.set(node, copy);
    this.disks.push(copy.disk);
    this.unlisted.set(copy.disk, `${node}/${copy.logId}`);
    return copy;
  }

  /** Each log keeps its last segment, however old: that holds the node's present state. */
  private dropEarlierHalf(): void {
    const ended = this.disks.flatMap((disk) =>
      listSegments(disk).flatMap(({ name }, number, all) => {
        const end = all[number + 1]?.time;
        return end === undefined ? [] : { disk, name, end };
      }),
    );
    for (const { disk, name, end } of ended.sort((a, b) => a.end - b.end).slice(0, Math.ceil(ended.length / 2))) {
      this.drop(disk, name);
      this.droppedBefore = Math.max(end, this.droppedBefore ?? end);
    }
    this.archive.refresh();
  }

  private drop(disk: MemoryDisk, name: string): void {
    this.bytes -= disk.size(name);
    disk.files.delete(name);
  }
}
