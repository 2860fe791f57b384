import { setTimeout as sleep } from 'node:timers/promises';
import type { LogRecord } from '@belay/actors';
import { firstSeqOf, gapRecord } from '@belay/event-log';
import { jetstream, JetStreamApiCodes, JetStreamApiError, jetstreamManager } from '@nats-io/jetstream';
import { TimeoutError } from '@nats-io/transport-node';
import { MARK_HEADERS, parseMark } from './batches';
import { BusError, type Bus } from './bus';
import { bufferOf } from './pieces';
import { RecordLines } from './record-lines';
import { hasCode, JETSTREAM, LOG_STREAM } from './streams';
import { ANY, fromToken, subjects } from './subjects';

export interface LogName {
  node: string;
  logId: string;
}

const PATIENCE_MS = { inAll: 20_000, between: 250 };
const READ_AHEAD_BYTES = 16 * 2 ** 20;

function nameOf(subject: string): LogName {
  const [, , node = '', logId = ''] = subject.split('.').map(fromToken);
  return { node, logId };
}

function connectionOf(bus: Bus): NonNullable<Bus['nats']> {
  if (!bus.nats) throw new BusError(bus.outage ?? 'closed');
  return bus.nats;
}

/** JetStream does not answer during an election, and may give a new consumer to a server that has just died. */
async function patiently<Result>(attempt: () => Promise<Result>): Promise<Result> {
  for (const end = performance.now() + PATIENCE_MS.inAll; ; await sleep(PATIENCE_MS.between)) {
    try {
      return await attempt();
    } catch (error) {
      const passes = error instanceof TimeoutError || (error instanceof JetStreamApiError && error.status === 503);
      if (!passes || performance.now() > end) throw error;
    }
  }
}

/** The logs that JetStream holds, each node's oldest first. */
export async function listLogs(bus: Bus, node?: string): Promise<LogName[]> {
  const { streams } = await jetstreamManager(connectionOf(bus), JETSTREAM);
  try {
    const { state } = await patiently(() =>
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

/** JetStream's copy of one log, of a node's logs or of all, as they arrived. What it no longer has comes as a gap. */
export async function* readStream(
  bus: Bus,
  { node, logId, follow = false }: Partial<LogName> & { follow?: boolean },
): AsyncGenerator<LogRecord> {
  const filter = { filter_subjects: subjects.log(node ?? ANY, logId ?? ANY) };
  const consumer = await patiently(() => jetstream(connectionOf(bus), JETSTREAM).consumers.get(LOG_STREAM, filter));
  if (!follow && (await consumer.info(true)).num_pending === 0) return;
  const logs = new Map<string, { lines: RecordLines; lastSeq: number }>();
  const messages = await consumer.consume({ max_bytes: READ_AHEAD_BYTES });
  try {
    for await (const { subject, headers, data, info } of messages) {
      const log = logs.get(subject) ?? { lines: new RecordLines(), lastSeq: 0 };
      logs.set(subject, log);
      const from = parseMark(headers?.get(MARK_HEADERS.from));
      if (from?.offset === 0) log.lines.reset();
      for (const record of from ? log.lines.add(bufferOf(data)) : []) {
        if (record.seq <= log.lastSeq || record.node !== nameOf(subject).node) continue;
        const first = firstSeqOf(record);
        if (first > log.lastSeq + 1) yield gapRecord(log.lastSeq + 1, first - 1, 'no longer in JetStream', record);
        log.lastSeq = record.seq;
        yield record;
      }
      if (!follow && info.pending === 0) return;
    }
  } finally {
    messages.stop();
  }
}
