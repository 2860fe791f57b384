import { Archive, StreamCopy } from '@belay/forensics';
import { type Bus, LogExcerpt } from '@belay/nats';
import { LRUCache } from 'lru-cache';
import type { RecordWindow } from './source';

const MOST = { bytesOfANode: 16 * 2 ** 20, bytes: 48 * 2 ** 20, copies: 64, archives: 2 };
/** For a window that begins later than this after what has been fetched, a snapshot is likely to be nearer. */
const NEAR_MS = 3_600_000;

/** One node's records from a boot or a snapshot on. */
class Copy {
  readonly archive = new Archive();
  private readonly copy: StreamCopy;
  private readonly excerpt: LogExcerpt;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    bus: Bus,
    node: string,
    private readonly since: number,
    readonly number: number,
  ) {
    this.copy = new StreamCopy(this.archive, { since });
    this.excerpt = new LogExcerpt(bus, node, since);
  }

  get bytes(): number {
    return this.archive.logs.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  serves({ since }: RecordWindow): boolean {
    if (since === Infinity) return true;
    const isNear = since <= Math.max(this.since, this.excerpt.endsAt + (this.bytes < MOST.bytesOfANode ? NEAR_MS : 0));
    return since >= Math.min(this.since, this.archive.startTime) && isNear;
  }

  /** The copy of the present keeps only its last segment, and so needs no bound. */
  extend(until: number): Promise<unknown> {
    const read = async (): Promise<void> => {
      let room = this.since === Infinity ? Infinity : MOST.bytesOfANode - this.bytes;
      if (room > 0) await this.excerpt.read(until, (record, logId) => (room -= this.copy.add(record, logId)) > 0);
      this.copy.publish();
    };
    return (this.turn = this.turn.then(read, read));
  }
}

/** Fetches from JetStream the records of the nodes and the times that are being looked at, and keeps the latest few. */
export class FetchedRecords {
  private readonly copies = new LRUCache<string, Copy>({ max: MOST.copies, maxSize: MOST.bytes });
  private readonly archives = new LRUCache<string, Archive>({ max: MOST.archives });
  private count = 0;

  constructor(private readonly bus: Bus) {}

  async of(nodes: readonly string[], window: RecordWindow): Promise<Archive> {
    const copies = await Promise.all([...new Set(nodes)].sort().map((node) => this.copyOf(node, window)));
    const key = copies.map(({ number, archive }) => `${number} ${archive.logs.length}`).join();
    let archive = this.archives.get(key);
    if (!archive) {
      this.archives.set(key, (archive = new Archive()));
      for (const { source, disk } of copies.flatMap((copy) => copy.archive.logs)) archive.add(source, disk);
    }
    archive.refresh();
    return archive;
  }

  private async copyOf(node: string, window: RecordWindow): Promise<Copy> {
    const key = `${node} ${window.since === Infinity}`;
    const known = this.copies.get(key);
    const copy = known?.serves(window) ? known : new Copy(this.bus, node, window.since, this.count++);
    this.copies.set(key, copy, { size: 1 });
    await copy.extend(window.until);
    // The cache takes a new size only with a new entry.
    this.copies.delete(key);
    this.copies.set(key, copy, { size: 1 + copy.bytes });
    return copy;
  }
}
