import { setTimeout as sleep } from 'node:timers/promises';
import type { LogRecord } from '@belay/actors';
import { bufferOf, firstSeqOf, gapRecord } from '@belay/event-log';
import { type StoredMsg, type StreamAPI, JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import { ClosedConnectionError, RequestError, TimeoutError } from 'nats';
import { MARK_HEADERS, parseMark } from './batches';
import { BusError, type Bus } from './bus';
import { hasCode, managerOf } from './jetstream';
import { LOG_STREAM } from './log-stream';
import { RecordLines } from './record-lines';
import { ANY, fromToken, subjects } from './subjects';

export interface LogName {
  node: string;
  logId: string;
}

export interface ReadOptions extends Partial<LogName> {
  follow?: boolean;
  /** While following: the stream is gone, or is there again. */
  onStreamGone?(isGone: boolean): void;
  /** While following: all that the stream holds has been given. */
  onCaughtUp?(): void;
}

const CHECK_STREAM_MS = 1000;
const TIMEOUT_MS = { inAll: 20_000, between: 250 };

export function nameOf(subject: string): LogName {
  const [, , node = '', logId = ''] = subject.split('.').map(fromToken);
  return { node, logId };
}

/** Retries an attempt for a while, since JetStream does not answer during a leader election. */
export async function withRetries<Result>(
  bus: Bus,
  attempt: (streams: StreamAPI) => Promise<Result>,
  timeoutMs = TIMEOUT_MS.inAll,
): Promise<Result> {
  for (const end = performance.now() + timeoutMs; ; await sleep(TIMEOUT_MS.between)) {
    try {
      return await attempt((await managerOf(bus)).streams);
    } catch (error) {
      const passes =
        !bus.nats ||
        error instanceof ClosedConnectionError ||
        error instanceof TimeoutError ||
        error instanceof RequestError ||
        (error as Error).name === 'JetStreamNotEnabled' ||
        (error instanceof JetStreamApiError && error.status === 503);
      if (!passes || bus.isClosed || performance.now() > end) throw error;
    }
  }
}

/** The logs that JetStream holds, each node's oldest first. */
export async function listLogs(bus: Bus, node?: string): Promise<LogName[]> {
  try {
    const { state } = await withRetries(bus, (streams) =>
      streams.info(LOG_STREAM, { subjects_filter: subjects.log(node ?? ANY, ANY) }),
    );
    return Object.keys(state.subjects ?? {})
      .sort()
      .map(nameOf);
  } catch (error) {
    if (hasCode(error, JetStreamApiCodes.StreamNotFound)) return [];
    throw new BusError(`Cannot read the stream ${LOG_STREAM} at ${bus.servers}: ${(error as Error).message}.`);
  }
}

/** Fetches the messages one by one. A consumer would be faster, but NATS 2.9 cannot create one while a server is down. */
export async function* messagesOn(
  bus: Bus,
  stream: string,
  subject: string,
  { first = 1, last }: { first?: number; last?: number } = {},
): AsyncGenerator<StoredMsg> {
  const end = last ?? (await withRetries(bus, (streams) => streams.info(stream))).state.last_seq;
  for (let seq = first; seq <= end;) {
    const query = { seq, next_by_subj: subject };
    const message = await withRetries(bus, (streams) => streams.getMessage(stream, query));
    if (!message || message.seq > end) return;
    yield message;
    seq = message.seq + 1;
  }
}

/** Never ends. A stream that was made anew or has gone back numbers its messages again, and is read from its start. */
async function* messagesToCome(
  bus: Bus,
  subject: string,
  { onStreamGone: onGone, onCaughtUp }: ReadOptions,
): AsyncGenerator<StoredMsg> {
  let seq = 1;
  let known: { created: string; nats: Bus['nats']; checkAt: number } | undefined;
  const next = async (streams: StreamAPI): Promise<StoredMsg | null> => {
    const { nats } = bus;
    if (!known || nats !== known.nats || performance.now() > known.checkAt) {
      const { created, state } = await streams.info(LOG_STREAM);
      if (created !== known?.created || state.last_seq < seq - 1) seq = 1;
      known = { created, nats, checkAt: performance.now() + CHECK_STREAM_MS };
      onGone?.(false);
    }
    const query = { seq, next_by_subj: subject };
    return streams.getMessage(LOG_STREAM, query);
  };
  for (;;) {
    const message = await withRetries(bus, next, Infinity).catch((error: unknown) => {
      if (!known || !hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
      known.checkAt = 0;
      onGone?.(true);
    });
    if (message === null) onCaughtUp?.();
    if (message) yield message;
    else await sleep(TIMEOUT_MS.between);
    seq = message ? message.seq + 1 : seq;
  }
}

/** Makes the stream's messages, in order, into records. What comes before or between them is given as a gap. */
export class StreamRecords {
  private readonly logs = new Map<string, { lines: RecordLines; lastSeq: number }>();

  *add({ subject, header, data }: StoredMsg): Generator<LogRecord> {
    const log = this.logs.get(subject) ?? { lines: new RecordLines(), lastSeq: 0 };
    this.logs.set(subject, log);
    const [from, owner] = [parseMark(header.get(MARK_HEADERS.from)), nameOf(subject).node];
    if (from?.offset === 0) log.lines.reset();
    for (const record of from ? log.lines.add(bufferOf(data)) : []) {
      if (record.seq <= log.lastSeq || record.node !== owner) continue;
      const first = firstSeqOf(record);
      // The stream's limits take only a log's oldest records.
      const damage = log.lastSeq > 0 && { isDamage: true };
      if (first > log.lastSeq + 1)
        yield { ...gapRecord(log.lastSeq + 1, first - 1, 'no longer in JetStream', record), ...damage };
      log.lastSeq = record.seq;
      yield record;
    }
  }
}

/** JetStream's copy of one log, of a node's logs or of all, as they arrived. */
export async function* readStream(bus: Bus, options: ReadOptions): AsyncGenerator<LogRecord> {
  const records = new StreamRecords();
  const wanted = subjects.log(options.node ?? ANY, options.logId ?? ANY);
  const messages = options.follow ? messagesToCome(bus, wanted, options) : messagesOn(bus, LOG_STREAM, wanted);
  for await (const message of messages) yield* records.add(message);
}
