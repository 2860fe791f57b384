import { setTimeout as sleep } from 'node:timers/promises';
import type { LogRecord } from '@belay/actors';
import { bufferOf, firstSeqOf, gapRecord } from '@belay/event-log';
import {
  type StoredMsg,
  type StreamAPI,
  JetStreamApiCodes,
  JetStreamApiError,
  jetstreamManager,
} from '@nats-io/jetstream';
import { ClosedConnectionError, RequestError, TimeoutError } from 'nats';
import { MARK_HEADERS, parseMark } from './batches';
import { BusError, type Bus } from './bus';
import { RecordLines } from './record-lines';
import { hasCode, JETSTREAM, LOG_STREAM } from './streams';
import { ANY, fromToken, subjects } from './subjects';

export interface LogName {
  node: string;
  logId: string;
}

const TIMEOUT_MS = { inAll: 20_000, between: 250 };

function nameOf(subject: string): LogName {
  const [, , node = '', logId = ''] = subject.split('.').map(fromToken);
  return { node, logId };
}

function connectionOf(bus: Bus): NonNullable<Bus['nats']> {
  if (!bus.nats) throw new BusError(bus.outage ?? 'closed');
  return bus.nats;
}

/** Retries an attempt for a while, since JetStream does not answer during a leader election. */
async function withRetries<Result>(
  bus: Bus,
  attempt: (streams: StreamAPI) => Promise<Result>,
  timeoutMs = TIMEOUT_MS.inAll,
): Promise<Result> {
  for (const end = performance.now() + timeoutMs; ; await sleep(TIMEOUT_MS.between)) {
    try {
      return await attempt((await jetstreamManager(connectionOf(bus), JETSTREAM)).streams);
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
async function* messagesOn(bus: Bus, subject: string, follow: boolean): AsyncGenerator<StoredMsg> {
  const end = follow ? Infinity : (await withRetries(bus, (streams) => streams.info(LOG_STREAM))).state.last_seq;
  for (let seq = 1; seq <= end;) {
    const query = { seq, next_by_subj: subject };
    const message = await withRetries(
      bus,
      (streams) => streams.getMessage(LOG_STREAM, query),
      follow ? Infinity : undefined,
    );
    if (message) yield message;
    else if (follow) await sleep(TIMEOUT_MS.between);
    else return;
    seq = message ? message.seq + 1 : seq;
  }
}

/** JetStream's copy of one log, of a node's logs or of all, as they arrived. What it no longer has comes as a gap. */
export async function* readStream(
  bus: Bus,
  { node, logId, follow = false }: Partial<LogName> & { follow?: boolean },
): AsyncGenerator<LogRecord> {
  const logs = new Map<string, { lines: RecordLines; lastSeq: number }>();
  for await (const { subject, header, data } of messagesOn(bus, subjects.log(node ?? ANY, logId ?? ANY), follow)) {
    const log = logs.get(subject) ?? { lines: new RecordLines(), lastSeq: 0 };
    logs.set(subject, log);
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
