import { sameJson, type Command, type LogRecord, type StepRecord, type Tagged } from '@belay/actors';
import { deedOf } from '@belay/timeline';
import type { Archive } from '../logs/archive';
import { countBefore } from '../logs/loaded-segment';
import type { Entry } from '../logs/node-log';

/** A bound on the walk, which two peers that answer each other for ever would not end. */
const MAX_HOPS = 32;

type Input = Tagged & { version?: number; by?: string; command?: Command };
type Apply = Tagged & { change?: { version: number } };

const isApplied = (record: LogRecord, version: number): boolean =>
  record.kind === 'step' && record.effects.some((effect: Apply) => effect.change?.version === version);

/** The record that led to this one's input: a step of the same node, or the one in which a peer sent the message. */
function triggerOf(archive: Archive, { segment, record }: Entry): Entry | undefined {
  if (record.kind !== 'step') return undefined;
  if (record.cause !== undefined) return record.cause < record.seq ? segment.log.entry(record.cause) : undefined;
  const { type, version } = record.input as Input;
  if (type === 'dataplane.applied' && version !== undefined) {
    let index = countBefore(segment.records, ({ seq }) => seq >= record.seq);
    for (let earlier; (earlier = segment.records[--index]);) {
      if (isApplied(earlier, version)) return { segment, record: earlier };
    }
  }
  const receipt = segment.traffic.of(record.seq).findLast(({ isSent }) => !isSent);
  return receipt && archive.exchanges.sendOf(receipt);
}

/** An entry, then its trigger, and so on to the input from outside that began it all. */
export function lineageOf(archive: Archive, entry: Entry): Entry[] {
  const lineage = [entry];
  for (let next; lineage.length < MAX_HOPS && (next = triggerOf(archive, lineage.at(-1) as Entry));) lineage.push(next);
  return lineage;
}

/** Whether two records hold one person's same command or reload. */
export function isSameDeed(one: LogRecord, other: LogRecord): boolean {
  const [a, b] = [one, other].map((record) => {
    const { by, command } = ((record as StepRecord).input ?? {}) as Input;
    return { type: deedOf(record)?.type, by, command };
  });
  return sameJson(a, b);
}
