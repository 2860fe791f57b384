import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { bufferOf, type LogWriter } from '@belay/event-log';
import { JetStreamApiCodes, type StoredMsg } from '@nats-io/jetstream';
import { headers } from 'nats';
import { Batches, formatMark, MARK_HEADERS, parseMark, type Batch } from './batches';
import type { Bus } from './bus';
import { hasCode, jetstreamOf, managerOf } from './jetstream';
import { LOG_STREAM, logStream } from './log-stream';
import { hasGoneBack, timeOf } from './shipped-end';
import type { StreamOptions } from './stream-definition';
import { ensureStream } from './streams';
import { subjects } from './subjects';

const RETRY_MS = 500;
/** The stream may lose its store unnoticed. Its end is checked after a pause before more is shipped, and now and then at rest. */
const CHECK_AFTER_MS = { pause: 1000, rest: 300_000 };

export interface ShipperListener {
  /** The stream holds records, up to this time, that the log no longer leads to. Shipping waits for a new `logId`. */
  logWentBack(time: number): Promise<void>;
  streamLostRecords(): void;
}

/** Where the stream's copy of the log ends. */
interface Position {
  batches: Batches;
  /** Read, and not known to be stored. They are kept, so that a slow server does not have the log read again. */
  unconfirmed: Batch[];
  /** The last message's number in the stream. */
  messageSeq: number | undefined;
  /** When the stream last showed that, and on which connection. */
  confirmedAt: number;
  nats: Bus['nats'];
}

/**
 * Copies a node's synced records to JetStream: whole, in order and once. One message is in flight at a time, its id is
 * where it starts, and after any doubt the stream's own last message says where to go on. A second in flight
 * could land after a first that was refused: the stream is shared, so no header can name the one that it must follow.
 */
export class Shipper {
  shippedSeq = 0;
  /** Why JetStream takes nothing now. */
  failure: string | undefined;
  private position: Position | undefined;
  private running: Promise<void> | undefined;
  private stopped = false;
  /** The subject of a log that has gone back. */
  private abandoned: string | undefined;
  private mustEnsure: boolean;

  constructor(
    private readonly bus: Bus,
    private readonly node: string,
    private readonly log: Pick<LogWriter, 'disk' | 'logId' | 'syncedSeq'>,
    private readonly options: StreamOptions,
    private readonly listener?: ShipperListener,
  ) {
    this.mustEnsure = (options.streamReplicas ?? options.streamMaxAge ?? options.streamMaxBytes) !== undefined;
  }

  private get subject(): string {
    return subjects.log(this.node, this.log.logId);
  }

  /** Resolves when all that is synced has been shipped, or the shipper has stopped. */
  ship(): Promise<void> {
    return (this.running ??= this.run().finally(() => (this.running = undefined)));
  }

  stop(): void {
    this.stopped = true;
  }

  private confirmedWithin(durationMs: number): Position | undefined {
    const { position, bus } = this;
    return position && position.nats === bus.nats && performance.now() - position.confirmedAt < durationMs
      ? position
      : undefined;
  }

  private get hasWork(): boolean {
    const { syncedSeq } = this.log;
    const needsCheck = syncedSeq > 0 && this.bus.nats !== undefined && !this.confirmedWithin(CHECK_AFTER_MS.rest);
    return !this.stopped && (this.shippedSeq < syncedSeq || needsCheck);
  }

  private async run(): Promise<void> {
    while (this.hasWork) {
      try {
        this.position = this.confirmedWithin(CHECK_AFTER_MS.pause) ?? (await this.findPosition());
        await this.shipAll(this.position);
      } catch (error) {
        if (this.position) this.position.confirmedAt = -Infinity;
        this.failure = (error as Error).message;
        this.mustEnsure ||= hasCode(error, JetStreamApiCodes.StreamNotFound);
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }

  private async findPosition(): Promise<Position> {
    const { bus, subject, position } = this;
    const { nats } = bus;
    if (this.mustEnsure && nats) {
      // It is tried only once, since a gateway may lack the permission. The services create the stream too.
      this.mustEnsure = false;
      await ensureStream(bus, logStream, this.options);
    }
    const last = await (await managerOf(bus)).streams.getMessage(LOG_STREAM, { last_by_subj: subject });
    if (subject !== this.subject) return this.findPosition();
    const known = last && position && this.leadsTo(position, last) ? position : undefined;
    const { batches, unconfirmed } = known ?? { batches: await this.batchesAfter(last), unconfirmed: [] };
    return { batches, unconfirmed, messageSeq: last?.seq, confirmedAt: performance.now(), nats };
  }

  /** Whether the stream ends where it did, or with the batch that was in doubt, which is then confirmed. */
  private leadsTo(position: Position, last: StoredMsg): boolean {
    if (last.seq === position.messageSeq) return true;
    const [doubted] = position.unconfirmed;
    if (!doubted || last.header.get(MARK_HEADERS.to) !== formatMark(doubted.to) || !doubted.data.equals(last.data))
      return false;
    this.confirm(position, last.seq);
    return true;
  }

  private async batchesAfter(last: StoredMsg | null): Promise<Batches> {
    const { subject, log } = this;
    const [from, to] = [MARK_HEADERS.from, MARK_HEADERS.to].map((name) =>
      last ? parseMark(last.header.get(name)) : { seq: 0, offset: 0 },
    );
    if (!from || !to) throw new Error(`message ${last?.seq} of ${LOG_STREAM} is not Belay's, and must be deleted`);
    const end = last && { from, to, data: bufferOf(last.data), storedAt: last.time.getTime() };
    if (end && (subject === this.abandoned || hasGoneBack(log.disk, log.syncedSeq, end))) {
      [this.abandoned, this.shippedSeq] = [subject, 0];
      await this.listener?.logWentBack(timeOf(end));
      throw new Error('the log has gone back, and a new one is being begun');
    }
    if (to.seq < this.shippedSeq) this.listener?.streamLostRecords();
    this.shippedSeq = to.seq;
    return new Batches(log.disk, to);
  }

  /** The next batch is read while the server stores the one before. */
  private async shipAll(position: Position): Promise<void> {
    const { unconfirmed } = position;
    this.readAhead(position, 1);
    if (!unconfirmed[0]) this.failure = undefined;
    while (unconfirmed[0] && !this.stopped)
      await Promise.all([this.publish(position, unconfirmed[0]), nextTurn().then(() => this.readAhead(position, 2))]);
  }

  private readAhead({ batches, unconfirmed }: Position, most: number): void {
    const { syncedSeq } = this.log;
    try {
      const batch = unconfirmed.length < most && batches.next(syncedSeq, this.bus.pieceBytes);
      if (batch) unconfirmed.push(batch);
      if (!unconfirmed[0] && this.shippedSeq < syncedSeq) throw new Error('the local log cannot be read');
    } catch (error) {
      this.position = undefined;
      throw error;
    }
  }

  private async publish(position: Position, { from, to, data }: Batch): Promise<void> {
    const head = headers();
    head.set(MARK_HEADERS.from, formatMark(from));
    head.set(MARK_HEADERS.to, formatMark(to));
    const msgID = `${this.subject} ${formatMark(from)}`;
    const { duplicate, seq } = await jetstreamOf(this.bus).publish(this.subject, data, { msgID, headers: head });
    if (duplicate) throw new Error('an earlier attempt was stored after all');
    this.confirm(position, seq);
  }

  private confirm(position: Position, messageSeq: number): void {
    [position.messageSeq, position.confirmedAt] = [messageSeq, performance.now()];
    this.shippedSeq = (position.unconfirmed.shift() as Batch).to.seq;
    this.failure = undefined;
  }
}
