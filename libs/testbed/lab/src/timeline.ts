import type { AlarmEffect, LogRecord, Transition } from '@belay/actors';
import type { CircuitRow } from '@belay/circuits';
import type { ServiceChange } from './outages';

/** The line that a transition adds to a lab's timeline, by the kind of object. False adds none. */
const TIMELINE_LINES: Record<string, (transition: Transition) => string | false> = {
  member: ({ id, to }) =>
    to === 'SYNCHRONIZED' && `is synchronized with ${id.split('/')[1]} in group ${id.split('/')[0]}`,
  'peer-liveness': ({ id, to, reason }) =>
    ['FAILED', 'LEFT', 'UNHEARD', 'CONCEDED'].includes(to) && `gives ${id} up: ${reason}`,
  'lmp-te-link': ({ id, to, reason }) => (to === 'Up' || to === 'Degraded') && `has TE link ${id} ${to}: ${reason}`,
  'lmp-signal': ({ id, to }) => `has signal ${to} on ${id}`,
  'lmp-verification': ({ id, to, reason }) => to !== 'running' && `ends the verification of TE link ${id}: ${reason}`,
  bundle: ({ id, to, reason }) => `has ${id} ${to}${to === 'standby' ? '' : `: ${reason}`}`,
};

const SHOWN_OF_A_KIND = 4;

/** What a record adds to a timeline. A step that moves thousands of objects still takes a few lines. */
export function timelineLinesOf(record: LogRecord): string[] {
  if (record.kind !== 'step') return [];
  const told = record.transitions.flatMap(
    (each) => (Object.hasOwn(TIMELINE_LINES, each.kind) && TIMELINE_LINES[each.kind]?.(each)) || [],
  );
  const alarms = (record.effects as AlarmEffect[]).filter(({ type }) => type === 'alarm.raised');
  return [told, alarms.map(({ alarm }) => `raises ${alarm.code}: ${alarm.message}`)]
    .flatMap((lines) => (lines.length > SHOWN_OF_A_KIND ? [lines[0], `has ${lines.length - 1} more changes`] : lines))
    .map((line) => `${record.node} ${line}`);
}

export function serviceLine({ subject: { kind, name }, servingNodes }: ServiceChange): string {
  if (servingNodes.length === 0) return `${kind} ${name} loses traffic`;
  return `${kind} ${name} has traffic through ${servingNodes.join(' and ')}`;
}

export const circuitTitle = ({ circuit, customer }: Pick<CircuitRow, 'circuit' | 'customer'>): string =>
  `circuit ${circuit}${customer ? ` of ${customer}` : ''}`;

export const circuitLine = (row: CircuitRow): string => `${circuitTitle(row)} is ${row.state}: ${row.reason}`;
