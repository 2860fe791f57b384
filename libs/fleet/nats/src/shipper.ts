import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { bufferOf, type LogWriter } from '@belay/event-log';
import { jetstream, JetStreamApiCodes, jetstreamManager } from '@nats-io/jetstream';
import { headers, type NatsConnection } from 'nats';
import { Batches, formatMark, MARK_HEADERS, parseMark, type Batch } from './batches';
import type { Bus } from './bus';
import { hasGoneBack, timeOf } from './shipped-end';
import { ensureLogStream, hasCode, JETSTREAM, LOG_STREAM, type StreamOptions } from './streams';
import { subjects } from './subjects';

const RETRY_MS = 500;

/**
 * Copies a node's synced records to JetStream: whole, in order and once. One message is in flight at a time, its id is
 * where it starts, and after any doubt the stream's own last message says where to go on. A second in flight
 * could land after a first that was refused: the stream is shared, so no header can name the one that it must follow.
 */
export class Shipper {
  shippedSeq = 0;
  /** Why JetStream takes nothing now. */
  failure: string | undefined;
  private batches: Batches | undefined;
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
    /** The stream holds records, up to this time, that the log no longer leads to. Shipping waits for a new `logId`. */
    private readonly onGoneBack?: (time: number) => Promise<void>,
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

  private async run(): Promise<void> {
    while (!this.stopped && this.shippedSeq < this.log.syncedSeq) {
      const { nats } = this.bus;
      try {
        if (!nats) throw new Error('there is no connection');
        await this.shipAll(nats, (this.batches ??= await this.resume(nats)));
      } catch (error) {
        this.batches = undefined;
        this.failure = (error as Error).message;
        this.mustEnsure ||= hasCode(error, JetStreamApiCodes.StreamNotFound);
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }

  private async resume(nats: NatsConnection): Promise<Batches> {
    if (this.mustEnsure) {
      // It is tried only once, since a gateway may lack the permission. The services create the stream too.
      this.mustEnsure = false;
      await ensureLogStream(nats, this.options);
    }
    const { streams } = await jetstreamManager(nats, JETSTREAM);
    const { subject, log } = this;
    const last = await streams.getMessage(LOG_STREAM, { last_by_subj: subject });
    if (subject !== this.subject) return this.resume(nats);
    const [from, mark] = [MARK_HEADERS.from, MARK_HEADERS.to].map((name) =>
      last ? parseMark(last.header.get(name)) : { seq: 0, offset: 0 },
    );
    if (!from || !mark) throw new Error(`message ${last?.seq} of ${LOG_STREAM} is not Belay's, and must be deleted`);
    const end = last && { from, to: mark, data: bufferOf(last.data), storedAt: last.time.getTime() };
    if (end && (subject === this.abandoned || hasGoneBack(log.disk, log.syncedSeq, end))) {
      [this.abandoned, this.shippedSeq] = [subject, 0];
      await this.onGoneBack?.(timeOf(end));
      throw new Error('the log has gone back, and a new one is being begun');
    }
    this.shippedSeq = mark.seq;
    return new Batches(log.disk, mark);
  }

  /** The next batch is read while the server stores the one before. */
  private async shipAll(nats: NatsConnection, batches: Batches): Promise<void> {
    const read = (): Batch | undefined => batches.next(this.log.syncedSeq, this.bus.pieceBytes);
    let batch = read();
    if (!batch && this.shippedSeq < this.log.syncedSeq) throw new Error('the local log cannot be read');
    if (!batch) this.failure = undefined;
    while (batch && !this.stopped) {
      [, batch] = await Promise.all([this.publish(nats, batch), nextTurn().then(read)]);
    }
  }

  private async publish(nats: NatsConnection, { from, to, data }: Batch): Promise<void> {
    const head = headers();
    head.set(MARK_HEADERS.from, formatMark(from));
    head.set(MARK_HEADERS.to, formatMark(to));
    const msgID = `${this.subject} ${formatMark(from)}`;
    const { duplicate } = await jetstream(nats, JETSTREAM).publish(this.subject, data, { msgID, headers: head });
    if (duplicate) throw new Error('an earlier attempt was stored after all');
    this.shippedSeq = to.seq;
    this.failure = undefined;
  }
}
