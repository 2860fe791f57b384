import { type AlarmEffect, type LogRecord, type StepRecord, type Tagged } from '@belay/actors';
import { formatTime } from '@belay/forensics';

type Input = Tagged & { from?: string; by?: string; command?: Tagged; messages?: Tagged[]; reports?: Tagged[] };

function tally(items: readonly Tagged[]): string {
  const counts = new Map<string, number>();
  for (const { type } of items) counts.set(type, (counts.get(type) ?? 0) + 1);
  return Array.from(counts, ([type, number]) => (number > 1 ? `${type} x${number}` : type)).join(', ');
}

function inputText({ type, from, by, command, messages, reports }: Input): string {
  if (by !== undefined) return `${command?.type ?? type} by ${by}`;
  if (type === 'told') return `${tally(messages ?? [])} from ${from}`;
  return reports ? tally(reports) : type;
}

function stepText({ unit, input, transitions, effects }: StepRecord): string[] {
  const alarms = effects.filter(({ type }) => type.startsWith('alarm.')) as AlarmEffect[];
  return [
    `${unit}: ${inputText(input)}`,
    ...transitions.map(({ kind, id, from, to, reason }) => `  ${kind} ${id}: ${from} -> ${to} (${reason})`),
    ...alarms.map(({ type, alarm }) => `  ${type.replace('.', ' ')}: ${alarm.id} (${alarm.message})`),
  ];
}

function bodyText(record: LogRecord): string[] {
  switch (record.kind) {
    case 'step':
      return stepText(record);
    case 'boot':
      return [`boot ${record.boot} of build ${record.build}`];
    case 'epoch':
      return [`${record.unit}: epoch ${record.epoch} goes to ${record.holder ?? 'the gateway'} (${record.reason})`];
    case 'snapshot':
      return [`snapshot, part ${record.part + 1} of ${record.parts}`];
    case 'gap':
      return [`gap: records ${record.firstSeq} to ${record.seq} are missing (${record.reason})`];
  }
}

/** A record as a heading, with a line beneath it for each transition and alarm. */
export function recordText(record: LogRecord): string[] {
  const [heading, ...lines] = bodyText(record);
  return [`${formatTime(record.time)} ${record.node} #${record.seq} ${heading}`, ...lines];
}
