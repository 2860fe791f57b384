import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { formatTime, parseTime, parseUntil } from './times';

const NOW = Date.parse('2030-07-02T03:00:00+02:00');

beforeEach(() => void vi.stubEnv('TZ', 'Europe/Berlin'));
afterEach(() => void vi.unstubAllEnvs());

test.each([
  ['02:14', '2030-07-02T02:14:00.000+02:00', 60_000],
  ['23:50:07', '2030-07-01T23:50:07.000+02:00', 1000],
  ['2:14 pm', '2030-07-01T14:14:00.000+02:00', 60_000],
  ['00:14 UTC', '2030-07-02T02:14:00.000+02:00', 60_000],
  ['yesterday 02:14', '2030-07-01T02:14:00.000+02:00', 60_000],
  ['2030-01-05 02:14', '2030-01-05T02:14:00.000+01:00', 60_000],
  ['2030-01-05T02:14:07.123Z', '2030-01-05T03:14:07.123+01:00', 1],
  ['2030-01-05T02:14:07-0530', '2030-01-05T08:44:07.000+01:00', 1000],
  ['2030-10-27 02:30', '2030-10-27T02:30:00.000+02:00', 60_000],
  ['2030-01-05', '2030-01-05T00:00:00.000+01:00', 86_400_000],
  ['10m ago', '2030-07-02T02:50:00.000+02:00', 0],
  ['1 hour 30 minutes ago', '2030-07-02T01:30:00.000+02:00', 0],
  ['2 days ago', '2030-06-30T03:00:00.000+02:00', 0],
])('%s is %s', (typed, shown, lengthMs) => {
  const { start, end } = parseTime(typed, NOW)!;
  expect(formatTime(start)).toBe(shown);
  expect(Math.abs(Math.round(end - start))).toBe(lengthMs);
});

test("a time of day in an old log is of that log's day", () => {
  const { start } = parseTime('02:14', NOW, Date.parse('2029-03-04T02:20:00+01:00'))!;
  expect(formatTime(start)).toBe('2029-03-04T02:14:00.000+01:00');
});

test.each([
  ['02:50', '03:10', '2030-07-02T03:10'],
  ['23:50', '00:10', '2030-07-02T00:10'],
  ['02:50', '02:40', '2030-07-02T02:40'],
  ['02:50', '1h ago', '2030-07-02T02:00'],
  ['02:50', '2030-07-01 03:10', '2030-07-01T03:10'],
])('at 03:00, the window from %s until %s ends at %s', (since, until, shown) => {
  const { start } = parseUntil(until, NOW, NOW, parseTime(since, NOW)!.start)!;
  expect(formatTime(start).slice(0, 16)).toBe(shown);
});

test.each(['', 'ago', '25:00', '02:61', '2030-02-30', 'soon', '10 ago'])('%j is no time', (typed) => {
  expect(parseTime(typed, NOW)).toBeUndefined();
});
