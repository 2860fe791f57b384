import { Account, addExport, Archive, exchangesAsRead, exchangesIn, writeExport } from '@belay/forensics';
import type { Span } from '@belay/timeline';
import { expect, test } from 'vitest';
import { started } from './account.fixture';

function knownMs(archive: Archive): number {
  const spans: Span[] = [];
  expect(new Account(archive, (span) => spans.push(span)).incidents).toEqual([]);
  return spans.reduce((sum, { state, lengthMs }) => sum + (state === 'protected' ? lengthMs : 0), 0);
}

test("a quiet node's time is known up to its alive mark, also in an export", () => {
  const net = started();
  const before = knownMs(net.archive());
  net.wait(60_000);
  const exported = new Archive();
  addExport(exported, writeExport(net.archive(), {}, 'test').file, 'export');
  for (const archive of [net.archive(), exported]) expect(knownMs(archive) - before).toBeGreaterThan(59_000);
});

test('a boot says when the one before last ran, and a step of the clock is recorded before the mark shows it', () => {
  const net = started();
  net.act('clock', 'pe2', { stepMs: 3_600_000 }, 20_500);
  const killedAt = net.now() + 3_600_000;
  net.act('kill', 'pe2')();
  const records = net.recordsOf('pe2');
  const index = records.findLastIndex(({ kind }) => kind === 'boot');
  expect(killedAt - (records[index] as any).lastAlive).toSatisfy((ms: number) => ms >= 0 && ms <= 1000);
  expect(killedAt - records[index - 1]!.time).toBeLessThan(21_000);
  expect(records.filter(({ kind }) => kind === 'gap')).toEqual([]);
});

test('a boot that a full disk lost is a gap', () => {
  const net = started();
  const free = net.act('fill-disk', 'pe2');
  net.act('kill', 'pe2')();
  const restart = net.act('kill', 'pe2');
  free();
  restart();
  const starts = net.recordsOf('pe2').filter(({ kind }) => kind === 'gap' || kind === 'boot');
  expect(starts.map(({ kind, boot }) => `${kind} ${boot}`)).toEqual(['boot 1', 'gap 2', 'boot 3']);
});

test('messages come as they are read, each once, however few are held', () => {
  const net = started();
  net.act('kill', 'pe1')();
  const archive = net.archive();
  const sends = (exchanges: Iterable<any>) => Array.from(exchanges, ({ from, sent, bytes }) => [from, sent, bytes]);
  expect(sends(exchangesAsRead(archive, {}, 1))).toEqual(sends(exchangesIn(archive)));
  const fresh = net.archive();
  let bytesRead = 0;
  fresh.onRead = (bytes) => (bytesRead += bytes);
  const stream = exchangesAsRead(fresh, {}, 1);
  stream.next();
  const forFirst = bytesRead;
  expect([...stream].length).toBeGreaterThan(20);
  expect(forFirst).toBeLessThan(bytesRead);
});
