import { parseDuration } from '@belay/config';
import { type DateObjectUnits, DateTime, Info, Settings } from 'luxon';

/** A time as it was typed: `02:14` stands for a whole minute. */
export interface TypedTime {
  start: number;
  end: number;
}

/** Luxon would otherwise ask the system for its locale, which is slow and not needed for ISO 8601. */
const locale = 'en-US';

/** ISO 8601 in the local zone, which it names. */
export const formatTime = (time: number): string =>
  String(DateTime.fromMillis(Math.trunc(time), { locale }).toISO()).replace('+00:00', 'Z');

/** Has this process read and show all times in a zone, in place of the local one. Returns false if there is none such. */
export function useTimeZone(name: string): boolean {
  const zone = Info.normalizeZone(name.trim());
  if (zone.isValid) Settings.defaultZone = zone;
  return zone.isValid;
}

/** From the first moment of a month such as `2030-01` to the first of the next. */
export function monthOf(typed: string): { since: number; until: number } | undefined {
  const start = DateTime.fromFormat(typed.trim(), 'yyyy-L', { locale });
  return start.isValid ? { since: start.toMillis(), until: start.plus({ months: 1 }).toMillis() } : undefined;
}

const DAY_MS = 86_400_000;
/** A time of day up to this long after the logs' end is taken to be on that day, and not on the day before. */
const GRACE_MS = 3_600_000;
/** A window of two times of day that would be longer has its ends the wrong way round. */
const LONGEST_WINDOW_MS = DAY_MS / 2;
const UNITS: [RegExp, string][] = [
  [/\s*(seconds?|secs?)\b/g, 's'],
  [/\s*(minutes?|mins?)\b/g, 'm'],
  [/\s*(hours?|hrs?)\b/g, 'h'],
  [/\s*days?\b/g, 'd'],
];
const DATE = String.raw`(?<date>\d{4}-\d\d-\d\d|today|yesterday)`;
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?\s*(?<half>am|pm)?`;
const ZONE = String.raw`(?<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)`;
const TYPED = new RegExp(String.raw`^${DATE}?(?:[t\s]*${CLOCK})?\s*${ZONE}?$`);
const COUNTED_FROM_NOW = /now|ago|today|yesterday/i;

function parseAgo(text: string, now: number): TypedTime | undefined {
  const spoken = UNITS.reduce((rest, [words, unit]) => rest.replace(words, unit), text);
  const parts = spoken.split(/(?<=[a-z])\s*(?=\d)/).map((part) => parseDuration(part.trim()) ?? NaN);
  const time = parts.reduce((rest, part) => rest - part, now);
  return Number.isNaN(new Date(time).getTime()) ? undefined : { start: time, end: time };
}

type Parts = Partial<Record<'date' | 'hour' | 'minute' | 'second' | 'fraction' | 'half' | 'zone', string>>;

function clockOf({ hour = '0', minute = '0', second = '0', fraction = '', half }: Parts): DateObjectUnits | undefined {
  const clock = { hour: Number(hour), minute: Number(minute), second: Number(second) };
  if (clock.hour > (half ? 12 : 23) || clock.minute > 59 || clock.second > 59) return undefined;
  if (half) clock.hour = (clock.hour % 12) + (half === 'pm' ? 12 : 0);
  return { ...clock, millisecond: Number(fraction.padEnd(3, '0').slice(0, 3)) };
}

/** A time lasts as long as the smallest unit that was typed. */
function lengthMsOf({ hour, second, fraction = '' }: Parts): number {
  if (hour === undefined) return DAY_MS;
  return second === undefined ? 60_000 : 1000 / 10 ** Math.min(3, fraction.length);
}

/** Returns NaN for a day that does not exist. */
function startOf({ date, zone: typed }: Parts, clock: DateObjectUnits, now: number, latest: number): number {
  // Luxon writes `z` as `utc`, and `-0530` as `utc-05:30`.
  const zone = typed?.replace(/^[a-z]*/, 'utc').replace(/(\d\d)(\d\d)$/, '$1:$2');
  const dayOf = (time: number, days: number): DateTime => DateTime.fromMillis(time, { zone, locale }).plus({ days });
  const on = (day: DateTime): number => day.startOf('day').set(clock).toMillis();
  if (date === 'today' || date === 'yesterday') return on(dayOf(now, date === 'today' ? 0 : -1));
  if (date !== undefined) return on(DateTime.fromISO(date, { zone, locale }));
  const limit = Math.min(latest + GRACE_MS, latest > now ? Infinity : now);
  return [1, 0, -1].map((days) => on(dayOf(latest, days))).find((time) => time <= limit) ?? NaN;
}

/**
 * Reads ISO 8601 with or without a zone, `02:14`, `yesterday 02:14`, `10m ago` and `now`. Without a zone it is local
 * time. Without a date it is the last such time up to `latest`, the end of the logs, so that an old export reads as
 * it did on its day.
 */
export function parseTime(typed: string, now: number, latest: number = now): TypedTime | undefined {
  const text = typed.trim().toLowerCase();
  if (text === 'now') return { start: now, end: now };
  if (text.endsWith('ago')) return parseAgo(text.slice(0, -3).trim(), now);
  const parts: Parts = TYPED.exec(text)?.groups ?? {};
  const clock = clockOf(parts);
  if (!clock || (parts.date === undefined && parts.hour === undefined)) return undefined;
  const start = startOf(parts, clock, now, latest);
  return Number.isNaN(start) ? undefined : { start, end: start + lengthMsOf(parts) - 0.001 };
}

/** The end of a window. A time of day that the logs have not reached is the one that follows `since`, not yesterday's. */
export function parseUntil(typed: string, now: number, latest: number, since = -Infinity): TypedTime | undefined {
  const time = parseTime(typed, now, latest);
  if (!time || time.end >= since) return time;
  const limit = since + LONGEST_WINDOW_MS;
  const later = parseTime(typed, limit, limit);
  return later && !COUNTED_FROM_NOW.test(typed) && later.end >= since ? later : time;
}
