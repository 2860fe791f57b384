import type { AlarmEffect, LogRecord } from '@belay/actors';
import type { Logger } from '@belay/logging';

const MAX_LINES_PER_RECORD = 20;

/** Writes a record's state changes and alarms to the process's own messages. `belay events` shows the whole record. */
export function logRecord(logger: Logger, record: LogRecord): void {
  const { seq } = record;
  if (!logger.isLevelEnabled('warn')) return;
  if (record.kind !== 'step') return;
  const changes = record.transitions.filter(({ from, to }) => from !== to);
  const alarms = record.effects.filter(({ type }) => type.startsWith('alarm.')) as AlarmEffect[];
  for (const { kind, id, from, to, reason } of changes.slice(0, MAX_LINES_PER_RECORD)) {
    logger.info({ seq, kind, id, from, to }, `${kind} ${id}: ${from} -> ${to}: ${reason}`);
  }
  for (const { type, alarm } of alarms.slice(0, MAX_LINES_PER_RECORD)) {
    const fields = { seq, alarm: alarm.id, severity: alarm.severity };
    if (type === 'alarm.raised') logger.warn(fields, `alarm ${alarm.code}: ${alarm.message}`);
    else logger.info(fields, `alarm ${alarm.id} cleared`);
  }
  const more = [changes, alarms].reduce((sum, { length }) => sum + Math.max(0, length - MAX_LINES_PER_RECORD), 0);
  if (more > 0) logger.info({ seq }, `and ${more} more changes in record ${seq}`);
}
