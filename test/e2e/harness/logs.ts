import type { LogRecord } from '@belay/actors';
import { encodeRecord, FileDisk, logIdOf, readLog } from '@belay/event-log';
import { LOG_STREAM, subjects, type Bus } from '@belay/nats';
import { jetstreamManager } from '@nats-io/jetstream';
import type { Pe } from './pair';

export const localLog = ({ data }: Pick<Pe, 'data'>): LogRecord[] => [...readLog(new FileDisk(data))];

export const localText = (pe: Pe): string =>
  localLog(pe)
    .map((record) => encodeRecord(record))
    .join('');

/** The bodies of a node's messages in JetStream, end to end. Belay's own reader would hide a repeat. */
export async function shippedText(bus: Bus, { name, data }: Pe, logId = logIdOf(new FileDisk(data))!): Promise<string> {
  const subject = subjects.log(name, logId);
  const { streams } = await jetstreamManager(bus.nats!, { timeout: 1000, checkAPI: false });
  const after = (seq: number) => streams.getMessage(LOG_STREAM, { seq: seq + 1, next_by_subj: subject } as never);
  const bodies: Uint8Array[] = [];
  for (let message = await after(0); message; message = await after(message.seq)) bodies.push(message.data);
  return Buffer.concat(bodies).toString();
}

/** The times between which a PE held `be1` active, by the clock that all the processes share. */
export function activeSpans(pe: Pe): [from: number, to: number][] {
  const spans: [number, number][] = [];
  for (const record of localLog(pe)) {
    if (record.kind !== 'step' || record.unit !== 'mlacp') continue;
    for (const { id, from, to } of record.transitions) {
      if (id !== 'be1') continue;
      if (to === 'active') spans.push([record.time, pe.killedAt.find((time) => time >= record.time) ?? Infinity]);
      else if (from === 'active') spans.at(-1)![1] = record.time;
    }
  }
  return spans;
}
