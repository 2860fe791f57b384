import { isoTime, type Severity } from '@belay/actors';
import { printable } from '@belay/logging';
import type { AlarmNews } from './alarm-feed';

/** RFC 5424, 6.2.1. */
const SEVERITIES: Record<Severity, number> = { critical: 2, major: 3, minor: 4, warning: 4 };
const NOTICE = 5;
/** What receivers should take (RFC 5426, 3.2). */
const MAX_OCTETS = 2048;
/** At three octets a character, these leave room for the header. */
const MAX_CHARACTERS = { text: 400, value: 100 };
/** A longer burst would overflow a collector's socket, and lose other alarms. */
const MAX_MESSAGES = 16;
/** Belay has no enterprise number, and uses the one that RFC 5612 sets aside for examples. */
const SD_ID = 'belay@32473';

const headerField = (text: string, length: number): string => text.replace(/[^!-~]/g, '_').slice(0, length);

/** RFC 5424, 6.3.3. */
function parameter(name: string, value: string): string {
  const text = printable(value).slice(0, MAX_CHARACTERS.value);
  return ` ${name}="${text.replace(/["\\\]]/g, '\\$&')}"`;
}

/**
 * RFC 5424, 6. MSGID is the alarm's code. Further messages follow while circuits that were added or have recovered
 * are left. The last is filled up with the alarm's other circuits.
 */
export function syslogMessages({ type, alarm, added, recovered, origin }: AlarmNews, facility: number): string[] {
  const { id, code, severity, message, planned } = alarm;
  const isRaised = type === 'alarm.raised';
  const priority = facility * 8 + (isRaised && planned === undefined ? SEVERITIES[severity] : NOTICE);
  const header = `<${priority}>1 ${isoTime(origin.time)} ${headerField(origin.node, 255)} belay ${process.pid} ${headerField(code, 32)}`;
  const textOf = (words: string): string => `\ufeff${printable(words).slice(0, MAX_CHARACTERS.text)}`;
  const first = textOf(`${isRaised ? 'raised' : 'cleared'} ${severity} ${id}: ${message}`);
  const circuits = isRaised ? [...new Set([...added, ...(alarm.circuits ?? [])])] : [];
  if (circuits.length + recovered.length === 0 && planned === undefined) return [`${header} - ${first}`];

  const fixed = `${SD_ID} count="${circuits.length}"${planned === undefined ? '' : parameter('planned', planned)}`;
  const entries = [...recovered.map((each) => ['recovered', each]), ...circuits.map((each) => ['circuit', each])];
  const messages: string[] = [];
  let next = 0;
  do {
    const text = messages.length === 0 ? first : textOf(`continued ${id}`);
    let data = fixed;
    let room = MAX_OCTETS - Buffer.byteLength(`${header} [${data}] ${text}`);
    for (; next < entries.length; next++) {
      const entry = parameter(...(entries[next] as [string, string]));
      if ((room -= Buffer.byteLength(entry)) < 0) break;
      data += entry;
    }
    messages.push(`${header} [${data}] ${text}`);
  } while (next < recovered.length + added.length && messages.length < MAX_MESSAGES);
  return messages;
}
