import { isatty } from 'node:tty';
import type { AlarmEffect, LogRecord } from '@belay/actors';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

export type { Logger };

const STANDARD_ERROR = 2;
/** A reader that has stalled loses lines past this, and delays no failover. */
const MAX_UNWRITTEN_BYTES = 4 << 20;
const MAX_LINES_PER_RECORD = 20;

/** Controls, line separators and the marks that reorder text. */
export const escapeControls = (text: string): string =>
  text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

function readable(line: string): string {
  const { time, level, msg } = JSON.parse(line) as Record<string, string>;
  return `${time?.slice(11)} ${level?.padEnd(5)} ${msg}`;
}

/** Writes to standard error: JSON lines, or plain ones on a terminal. */
export function createLogger(level = 'info'): Logger {
  const output = destination({ dest: STANDARD_ERROR, sync: false, maxLength: MAX_UNWRITTEN_BYTES });
  output.on('error', () => undefined);
  const format = isatty(STANDARD_ERROR) ? readable : (line: string): string => line.trimEnd();
  return pino(
    { level, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters: { level: (name) => ({ level: name }) } },
    { write: (line) => void output.write(`${escapeControls(format(line))}\n`) },
  );
}

export const silentLogger = (): Logger => pino({ level: 'silent' }, { write: () => undefined });

/** Says what an operator would want to see of a record. `belay events` has all of it. */
export function logRecord(logger: Logger, record: LogRecord): void {
  const { seq } = record;
  if (!logger.isLevelEnabled('warn')) return;
  if (record.kind === 'epoch') {
    logger.info({ seq }, `${record.unit} runs on ${record.holder ?? 'the gateway'}: ${record.reason}`);
  }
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
