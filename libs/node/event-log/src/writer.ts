import { randomBytes } from 'node:crypto';
import type { LogRecord, SignOfLife } from '@belay/actors';
import { MarkWriter } from './alive-mark';
import type { Disk } from './disk';
import { encodeHeader, encodeLine, firstSeqOf, gapRecord, isStartingPoint, LOG_LIMITS, LogError } from './format';
import { setOldCopyAside } from './old-copy';
import { recover, type Recovered } from './recovery';
import { listSegments, segmentFor } from './segments';

export interface LogOptions {
  node: string;
  retainBytes: number;
  /** The id that a new log gets; random unless given. */
  logId?: string;
  /** Runs `action` later; `setTimeout` unless given. */
  after?(delayMs: number, action: () => void): void;
  /** The disk began to fail, or with no error, works again. */
  onHealth?(error: Error | undefined): void;
  /** Only a snapshot makes what follows replayable, after records were dropped, or gives a new log its first segment. */
  needsSnapshot?(): void;
  /** For the alive mark. Undefined until the node has booted. */
  signOfLife?(): SignOfLife | undefined;
}

type Appended = [record: LogRecord, json?: string];

interface Unwritten {
  /** A step is here without its body, which may be large. */
  record: LogRecord;
  line: Buffer;
}

interface Inherited {
  name: string;
  bytes: number;
  isEmpty: boolean;
}

const WRITE_DELAY_MS = 20;
/** A write is stalled after this many flushes (2 s). Until then nothing is dropped, since one snapshot can exceed the limit. */
const STALLED_AFTER_FLUSHES = 100;
/** A snapshot's parts are encoded only while less than this waits, so that it is not in memory twice nor holds the node up. */
const SNAPSHOT_BATCH_BYTES = 2 * 2 ** 20;
const RETRY_DELAY_MS = 250;
/** The newest segment's snapshot may be unfinished, so the one before it stays too. */
const SEGMENTS_ALWAYS_KEPT = 2;

const NO_BODY = { input: { type: '' }, transitions: [], effects: [] };

const unwritten = (record: LogRecord, json?: string): Unwritten => ({
  record: record.kind === 'step' ? { ...record, ...NO_BODY } : record,
  line: encodeLine(json ?? JSON.stringify(record)),
});
const sizedSegments = (disk: Disk): { name: string; bytes: number }[] =>
  listSegments(disk).map(({ name }) => ({ name, bytes: disk.size(name) }));
const newLogId = (): string => `${Date.now().toString(36)}-${randomBytes(4).toString('hex')}`;

/** A node's log, open for appending. `append` only queues a record: encoding, writing and syncing happen later. */
export class LogWriter {
  logId: string;
  readonly recovered: Recovered;
  retainBytes: number;
  /** The records up to this `seq` are synced to the disk. */
  syncedSeq = 0;
  /** Why the disk takes no records now. */
  failure: Error | undefined;
  private segments: { name: string; bytes: number }[];
  private readonly marks: MarkWriter;
  private readonly listeners = new Set<() => void>();
  private appended: Appended[] = [];
  /** The first of `appended` that a flush has made due. */
  private dueCount = 0;
  private queue: Unwritten[] = [];
  private queuedBytes = 0;
  private waiting: (() => void)[] = [];
  private scheduled = false;
  private writing = false;
  private flushesDuringWrite = 0;
  private dropped = false;
  private closed = false;
  /** While the log is being begun anew. The next segment gets this id. */
  private renewal: { logId?: string } | undefined;
  /** The last segment as an earlier boot left it: it may end in a torn record, and may not be synced. */
  private inherited: Inherited | undefined;

  constructor(
    readonly disk: Disk,
    private readonly options: LogOptions,
  ) {
    this.recovered = recover(disk);
    const { node = options.node, logId, gap, problems } = this.recovered;
    if (node !== options.node) {
      throw new LogError(`The data directory holds the log of ${node}. Give ${options.node} a directory of its own.`);
    }
    this.logId = logId ?? options.logId ?? newLogId();
    this.retainBytes = options.retainBytes;
    this.segments = sizedSegments(disk);
    const last = this.segments.at(-1);
    const isDamaged = problems.some(({ kind, segment }) => kind === 'damaged' && segment === last?.name);
    if (last) last.bytes = problems.find(({ kind }) => kind === 'torn')?.offset ?? last.bytes;
    this.inherited = last && { ...last, isEmpty: !isDamaged && last.bytes <= encodeHeader(this.logId).length };
    this.marks = new MarkWriter(disk, this, () => options.signOfLife?.());
    if (gap) this.appended.push([{ ...gap, node }]);
  }

  get sizeBytes(): number {
    return this.segments.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** `json` is the record's, for a caller that has it already. */
  append(record: LogRecord, json?: string): void {
    if (this.closed) return;
    this.appended.push([record, json]);
    this.schedule(WRITE_DELAY_MS);
  }

  /** Calls `listener` whenever `syncedSeq` has grown. Returns a function that unsubscribes. */
  onSynced(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Call it every `ALIVE_MARK_MS`. It does not wait for the disk. */
  markAlive(): void {
    this.marks.write();
  }

  /** Writes now. Resolves to whether all that was appended is on the disk. */
  sync(): Promise<boolean> {
    return new Promise((resolve) => {
      this.waiting.push(() => {
        const isSynced = this.failure === undefined;
        if (this.closed || this.marks.lacksDrain) this.marks.write(() => resolve(isSynced));
        else resolve(isSynced);
      });
      this.flush();
    });
  }

  close(): Promise<boolean> {
    this.closed = true;
    return this.sync();
  }

  /**
   * For a log that was restored from a copy, and whose original had gone on until `time`. The segments that came with
   * the copy are set aside, and the later ones get a new `logId` once the next snapshot is on the disk.
   */
  async beginAnew(time: number): Promise<void> {
    if (this.renewal) return;
    const { disk, logId, recovered } = this;
    const kept = listSegments(disk).find((segment) => segment.time > time || segment.firstSeq > recovered.lastSeq);
    if (!kept) return;
    this.renewal = {};
    try {
      await setOldCopyAside(disk, logId, kept);
    } catch (error) {
      this.renewal = undefined;
      throw error;
    }
    this.segments = this.segments.filter(({ name }) => name >= kept.name);
    this.segments.unshift(...sizedSegments(disk).filter(({ name }) => name < kept.name));
    this.renewal.logId = newLogId();
    this.options.needsSnapshot?.();
  }

  private schedule(delayMs: number): void {
    if (this.scheduled || this.closed) return;
    this.scheduled = true;
    (this.options.after ?? ((ms, action) => setTimeout(action, ms)))(delayMs, () => {
      this.scheduled = false;
      if (!this.closed) this.flush();
    });
  }

  private flush(): void {
    this.flushesDuringWrite = this.writing ? this.flushesDuringWrite + 1 : 0;
    this.dueCount = this.appended.length;
    this.enqueueDue();
    if (!this.writing) this.writeNext();
  }

  private get isInTrouble(): boolean {
    return this.failure !== undefined || (this.writing && this.flushesDuringWrite > STALLED_AFTER_FLUSHES);
  }

  private enqueueDue(): void {
    let count = 0;
    for (; count < this.dueCount; count++) {
      const [record, json] = this.appended[count] as Appended;
      if (record.kind === 'snapshot' && this.queuedBytes >= SNAPSHOT_BATCH_BYTES && !this.isInTrouble) break;
      this.enqueue(record, json);
    }
    this.appended.splice(0, count);
    this.dueCount -= count;
  }

  private enqueue(record: LogRecord, json?: string): void {
    let next = unwritten(record, json);
    if (next.line.length > LOG_LIMITS.recordBytes) next = this.drop(record, record, 'the record was too large');
    const [oldest] = this.queue;
    if (oldest && this.isInTrouble && this.queuedBytes > LOG_LIMITS.unwrittenBytes) {
      const reason = `the disk took no records: ${this.failure?.message ?? 'it stalled'}`;
      next = this.drop(oldest.record, record, reason);
      [this.queue, this.queuedBytes] = [[], 0];
    }
    this.queue.push(next);
    this.queuedBytes += next.line.length;
  }

  private drop(first: LogRecord, last: LogRecord, reason: string): Unwritten {
    this.dropped = true;
    return unwritten(gapRecord(firstSeqOf(first), last.seq, reason, last));
  }

  private writeNext(): void {
    this.enqueueDue();
    const [first] = this.queue;
    if (this.inherited) return this.settle(this.inherited);
    if (!first) return this.release();
    let segment = this.segments.at(-1);
    if (!segment || (isStartingPoint(first.record) && segment.bytes > 0)) {
      this.segments.push((segment = { name: segmentFor(first.record).name, bytes: 0 }));
    }
    const end = this.queue.findIndex(({ record }, index) => index > 0 && isStartingPoint(record));
    this.writeBatch(segment, this.queue.splice(0, end < 0 ? Infinity : end));
  }

  private writeBatch(segment: { name: string; bytes: number }, batch: Unwritten[]): void {
    const logId = segment.bytes === 0 ? (this.renewal?.logId ?? this.logId) : undefined;
    const header = Buffer.from(logId === undefined ? '' : encodeHeader(logId));
    const lines = batch.map(({ line }) => line);
    const recordBytes = lines.reduce((sum, { length }) => sum + length, 0);
    this.queuedBytes -= recordBytes;
    this.writing = true;
    this.disk.write(segment.name, segment.bytes, [header, ...lines], (error) => {
      if (error) {
        this.queue = [...batch, ...this.queue];
        this.queuedBytes += recordBytes;
      } else {
        segment.bytes += header.length + recordBytes;
        if (logId !== undefined && logId !== this.logId) [this.logId, this.renewal] = [logId, undefined];
        this.syncedSeq = batch.at(-1)?.record.seq ?? this.syncedSeq;
        this.applyRetention();
        for (const listener of this.listeners) listener();
      }
      this.wrote(error);
    });
  }

  /** Cuts a torn record off an inherited segment, and syncs it. An empty segment is removed, since its name will be reused. */
  private settle({ name, bytes, isEmpty }: Inherited): void {
    const done = (error?: Error): void => {
      if (!error) this.inherited = undefined;
      if (!error && isEmpty) this.segments.pop();
      this.wrote(error);
    };
    this.writing = true;
    if (isEmpty) this.disk.remove(name, done);
    else this.disk.write(name, bytes, [], done);
  }

  private wrote(error: Error | undefined): void {
    const changed = error?.message !== this.failure?.message;
    [this.writing, this.failure, this.flushesDuringWrite] = [false, error, 0];
    if (changed) this.options.onHealth?.(error);
    if (changed && error) this.markAlive();
    if (error) {
      this.release();
      return this.schedule(RETRY_DELAY_MS);
    }
    if (this.dropped) {
      this.dropped = false;
      this.options.needsSnapshot?.();
    }
    if (!this.writing) this.writeNext();
  }

  private release(): void {
    for (const resume of this.waiting.splice(0)) resume();
  }

  private applyRetention(): void {
    let excess = this.sizeBytes - this.retainBytes;
    while (excess > 0 && !this.renewal && this.segments.length > SEGMENTS_ALWAYS_KEPT) {
      const [oldest] = this.segments.splice(0, 1);
      if (!oldest) return;
      excess -= oldest.bytes;
      // A failure to remove a segment is harmless, and the next boot tries again.
      this.disk.remove(oldest.name, () => undefined);
    }
  }
}
