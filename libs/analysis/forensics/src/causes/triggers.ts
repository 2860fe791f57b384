import { sameJson, type Command, type LogRecord, type StepRecord, type Tagged } from '@belay/actors';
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

function commandText(command: Command): string {
  switch (command.type) {
    case 'switchover':
      return command.to === undefined
        ? `cleared the switchover of ${command.object}`
        : `switched ${command.object} over to ${command.to}`;
    case 'drain':
      return !command.drained ? 'ended the drain' : command.lasting ? 'drained the node' : 'stopped the node';
    case 'clear':
      return `cleared ${[command.view, command.name].join(' ').trim()}`;
    case 'signal':
      return `reported signal ${command.signal} on ${command.links.join(', ')}`;
    default:
      return `gave the command ${command.type}`;
  }
}

export interface Deed {
  type: 'operator' | 'reload' | 'stop';
  text: string;
}

/** What a person did in this record, if anything. */
export function deedOf(record: LogRecord): Deed | undefined {
  const { type, by = 'an operator', command } = ((record as StepRecord).input ?? {}) as Input;
  if (type === 'stop' || (command?.type === 'drain' && command.drained && !command.lasting)) {
    return { type: 'stop', text: `${record.node} was told to stop` };
  }
  if (type === 'configure') return { type: 'reload', text: `${by} reloaded the configuration` };
  return type === 'command' && command ? { type: 'operator', text: `${by} ${commandText(command)}` } : undefined;
}

/** Whether two records hold one person's same command or reload. */
export function isSameDeed(one: LogRecord, other: LogRecord): boolean {
  const [a, b] = [one, other].map((record) => {
    const { by, command } = ((record as StepRecord).input ?? {}) as Input;
    return { type: deedOf(record)?.type, by, command };
  });
  return sameJson(a, b);
}
