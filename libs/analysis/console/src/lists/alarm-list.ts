import type { AlarmList, StandingAlarm } from '@belay/console-api';
import { Search } from '../search';
import type { NodeAlarm, Source } from '../sources/source';
import { type ListQuestion, pageOf } from './paging';

const SEVERITIES = ['critical', 'major', 'minor', 'warning'];

/** The gravest first, and of those the latest. */
export const inAlarmOrder = (one: StandingAlarm, other: StandingAlarm): number =>
  SEVERITIES.indexOf(one.severity) - SEVERITIES.indexOf(other.severity) ||
  Date.parse(other.since) - Date.parse(one.since);

export function alarmLineOf({
  node,
  isOfService,
  id,
  code,
  severity,
  message,
  since,
  circuits,
}: NodeAlarm): StandingAlarm {
  const circuit = circuits?.length === 1 ? circuits[0] : undefined;
  return { node, isOfService, id, code, severity, message, since, circuit };
}

/** What a node last said is left out once it does not run. An alarm that names no circuit concerns all of its node's. */
export function alarmList({ overview, alarms }: Source, question: ListQuestion & { circuit?: string } = {}): AlarmList {
  const { q, page } = question;
  const own = question.circuit === undefined ? undefined : overview.circuit(question.circuit);
  const isOwn = ({ node, isOfService, circuits = [] }: NodeAlarm): boolean =>
    !own ||
    (circuits.length > 0
      ? circuits.includes(own.circuit) && (isOfService || own.nodes.includes(node))
      : own.nodes.includes(node));
  const search = Search.of(overview, q);
  const isFound = ({ node, code, severity, message, circuits = [] }: NodeAlarm): boolean =>
    search.matches(node, code, severity, message) ||
    (circuits.length > 0 ? circuits.some((circuit) => search.has('names', circuit)) : search.has('nodes', node));
  const standing = [...alarms.values()].flat().filter(({ node, isOfService }) => isOfService || overview.runs(node));
  const { rows, total } = pageOf(standing.filter(isOwn).filter(isFound), inAlarmOrder, page);
  const unread = [...(own?.nodes ?? overview.nodes.keys())].filter(
    (node) => overview.runs(node) && !alarms.has(node),
  ).length;
  return { rows: rows.map(alarmLineOf), total, unread };
}
