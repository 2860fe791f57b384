import type { LogRecord } from '@belay/actors';
import { expect, test, vi } from 'vitest';
import { encodeRecord, listSegments, LOG_LIMITS, LogCursor, LogWriter, MemoryDisk, readLog } from './index';
import type { LogOptions, LogProblem } from './index';
import type { ReadOptions } from './reader';

function boot(disk = new MemoryDisk(), options: Partial<LogOptions> = {}) {
  const log = new LogWriter(disk, { node: 'pe1', retainBytes: Infinity, after: () => undefined, ...options });
  let seq = log.recovered.lastSeq;
  const add = (fields: object) => {
    const head = { format: 1, node: 'pe1', boot: log.recovered.lastBoot + 1, seq: ++seq, at: seq, time: seq * 1000 };
    log.append({ ...head, ...fields } as LogRecord);
  };
  const step = (input: object = { type: 'timer' }, effects: object[] = []) =>
    add({ kind: 'step', unit: 'gateway', input, transitions: [], effects });
  const snapshot = (parts = 1) => add({ kind: 'snapshot', part: 0, parts, text: '{"units":{}}' });
  add({ kind: 'boot', build: 'test', stateFormats: { gateway: 1 } });
  step({ type: 'boot', memory: log.recovered.memory['gateway'] ?? {} });
  return { disk, log, step, snapshot };
}

function read(disk: MemoryDisk, options: ReadOptions = {}) {
  const problems: LogProblem[] = [];
  const records = Array.from(readLog(disk, { ...options, onProblem: (found) => problems.push(found) }), (record) =>
    record.kind === 'gap' ? `${record.firstSeq}-${record.seq} ${record.reason}` : `${record.seq} ${record.kind}`,
  );
  return { records, problems };
}

const lastFile = (disk: MemoryDisk) => listSegments(disk).at(-1)!.name;
const edit = (disk: MemoryDisk, change: (text: string) => string) =>
  disk.files.set(lastFile(disk), Buffer.from(change(Buffer.from(disk.files.get(lastFile(disk))!).toString())));
const drained = { type: 'remember', key: 'drained', value: true };

test('append touches no disk, and asks for a write within 100 ms', () => {
  const after = vi.fn();
  const { disk, log } = boot(undefined, { after });
  expect(disk.list()).toEqual([]);
  expect(log.syncedSeq).toBe(0);
  expect(after.mock.calls[0]![0]).toBeLessThan(100);
  after.mock.calls[0]![1]();
  expect(read(disk).records).toEqual(['1 boot', '2 step']);
  expect(log.syncedSeq).toBe(2);
});

test('a new boot goes on in the same log with what the last one remembered', async () => {
  const first = boot();
  first.step(undefined, [drained]);
  first.snapshot(2);
  await first.log.close();
  const { log } = boot(first.disk);
  expect(log.logId).toBe(first.log.logId);
  expect(log.recovered).toMatchObject({ lastSeq: 4, lastBoot: 1, memory: { gateway: { drained: true } } });
  expect(boot().log.logId).not.toBe(log.logId);
  expect(() => boot(first.disk, { node: 'pe2' })).toThrow('holds the log of pe1');
});

test('a log cut at any byte opens, and goes on without a hole', async () => {
  const whole = boot();
  whole.step();
  await whole.log.close();
  const [name, bytes] = [...whole.disk.files][0]!;
  for (let length = 0; length < bytes.length; length++) {
    const disk = new MemoryDisk();
    disk.files.set(name, bytes.subarray(0, length));
    const { log } = boot(disk);
    expect(log.recovered.problems.map(({ kind }) => kind)).toEqual((bytes[length - 1] ?? 10) === 10 ? [] : ['torn']);
    await log.close();
    const { records, problems } = read(disk);
    expect(problems).toEqual([]);
    expect(records.map((text) => Number(text.split(' ')[0]))).toEqual(records.map((_, index) => index + 1));
  }
});

test('damage is named by segment and offset, and the rest stays readable', async () => {
  const { disk, log, step } = boot();
  step({ type: 'victim' });
  step();
  await log.close();
  edit(disk, (text) => text.replace('victim', 'Victim'));
  const text = Buffer.from(disk.files.get(lastFile(disk))!).toString();
  expect(read(disk)).toMatchObject({
    records: ['1 boot', '2 step', '3-3 damaged on disk', '4 step'],
    problems: [
      { kind: 'damaged', segment: lastFile(disk), offset: text.lastIndexOf('\n', text.indexOf('Victim')) + 1 },
    ],
  });
});

test('a newer format is refused by name', async () => {
  const { disk, log } = boot();
  await log.close();
  edit(disk, (text) => text + encodeRecord({ format: 7, seq: 3 } as LogRecord));
  expect(() => read(disk)).toThrow('Record 3 has log format 7, and this build reads up to 1');
  edit(disk, (text) => text.replace('belay-log 1', 'belay-log 2'));
  expect(() => boot(disk)).toThrow(`${lastFile(disk)} has log format 2`);
});

test('retention cuts at a snapshot and leaves a gap', async () => {
  const { disk, log, step, snapshot } = boot(undefined, { retainBytes: 1 });
  for (const add of [snapshot, step, snapshot, step, snapshot]) add();
  await log.close();
  expect(read(disk).records).toEqual(['1-4 dropped by retention', '5 snapshot', '6 step', '7 snapshot']);
});

test('a seek reads one segment, however long the log', async () => {
  const { disk, log, step, snapshot } = boot();
  for (let round = 0; round < 200; round++) for (const add of [snapshot, step, step]) add();
  await log.close();
  const reads = vi.spyOn(disk, 'read');
  for (const from of [{ seq: 302 }, { time: 301_500 }]) {
    expect(readLog(disk, { from }).next().value).toMatchObject({ kind: 'snapshot', seq: 300 });
  }
  expect(reads).toHaveBeenCalledTimes(2);
});

test('a disk that is full for a moment loses nothing', async () => {
  const onHealth = vi.fn();
  const { disk, log } = boot(undefined, { onHealth });
  disk.capacityBytes = 60;
  expect(await log.sync()).toBe(false);
  disk.capacityBytes = Infinity;
  expect(await log.sync()).toBe(true);
  expect(read(disk)).toEqual({ records: ['1 boot', '2 step'], problems: [] });
  expect(onHealth.mock.calls).toEqual([[expect.any(Error)], [undefined]]);
});

test('what a full disk cannot take becomes a gap, and a snapshot is asked for', async () => {
  const needsSnapshot = vi.fn();
  const { disk, log, step } = boot(undefined, { needsSnapshot });
  await log.sync();
  disk.capacityBytes = 0;
  step({ type: 'x'.repeat(LOG_LIMITS.unwrittenBytes) });
  await log.sync();
  step();
  await log.sync();
  disk.capacityBytes = Infinity;
  step();
  await log.sync();
  expect(read(disk).records.slice(2)).toEqual([
    expect.stringMatching(/^3-4 the disk took no records: ENOSPC/),
    '5 step',
  ]);
  expect(needsSnapshot).toHaveBeenCalledOnce();
});

test('a cursor follows the log across segments, and gives each record once', async () => {
  const { disk, log, step, snapshot } = boot();
  const cursor = new LogCursor(disk);
  const news = () => Array.from(cursor.entries(), ({ record }) => record.seq);
  expect(news()).toEqual([]);
  await log.sync();
  expect(news()).toEqual([1, 2]);
  for (const add of [step, snapshot, step]) add();
  await log.sync();
  expect(cursor.entries().next().value.record.seq).toBe(3);
  expect([news(), news()]).toEqual([[4, 5], []]);
});

test('a backlog that is read piece by piece is not listed for each piece', async () => {
  const { disk, log, snapshot } = boot();
  for (let count = 0; count < 50; count++) snapshot();
  await log.sync();
  const list = vi.spyOn(disk, 'list');
  const cursor = new LogCursor(disk);
  for (let seq = 1; seq <= 52; seq++) expect(cursor.entries().next().value.record.seq).toBe(seq);
  expect(list).toHaveBeenCalledTimes(2);
});

test.each([
  ['a slow write loses nothing, however much waits behind it', 5, false],
  ['a disk that stalls for seconds leaves a gap, and not a queue without end', 120, true],
])('%s', async (_, flushes, hasGap) => {
  const { disk, log, step } = boot();
  const write = disk.write.bind(disk);
  let finish = (): void => undefined;
  disk.write = (...words) => void (finish = () => write(...words));
  void log.sync();
  step({ type: 'large', text: 'x'.repeat(LOG_LIMITS.unwrittenBytes) });
  for (let flush = 0; flush < flushes; flush++) {
    step();
    void log.sync();
  }
  disk.write = write;
  finish();
  await log.sync();
  expect(read(disk).records.some((record) => record.includes('it stalled'))).toBe(hasGap);
  expect(log.syncedSeq).toBe(3 + flushes);
});

test('a reading of heads only gives the same records but for their bodies, whatever their form', async () => {
  const { disk, log, step, snapshot } = boot();
  step({ type: 'told', text: ',"seq":99,' }, [drained]);
  snapshot();
  log.append({
    format: 1,
    node: 'p"é',
    boot: 1,
    seq: 5,
    at: 1e-7,
    time: 5,
    kind: 'snapshot',
    part: 1,
    parts: 2,
    text: '',
  });
  await log.close();
  const heads = (options: ReadOptions) =>
    Array.from(readLog(disk, options), ({ node, boot, seq, at, time, kind, part }: any) => [
      node,
      boot,
      seq,
      at,
      time,
      kind,
      part,
    ]);
  expect(heads({ headsOnly: true })).toEqual(heads({}));
  expect([...readLog(disk, { headsOnly: true })].slice(2, 4)).toMatchObject([{ effects: [] }, { text: '' }]);
});

test('a large snapshot goes to the disk in several writes, in order, and a sync waits for all', async () => {
  const { disk, log } = boot();
  const write = vi.spyOn(disk, 'write');
  const head = { format: 1, node: 'pe1', boot: 1, at: 3, time: 3000, kind: 'snapshot', parts: 40 } as const;
  for (let part = 0; part < 40; part++) log.append({ ...head, seq: 3 + part, part, text: 'é'.repeat(100_000) });
  await log.sync();
  const sizes = write.mock.calls.map(([, , pieces]) => Buffer.concat(pieces).length);
  expect(Math.max(...sizes)).toBeLessThan(3_000_000);
  expect(log.syncedSeq).toBe(42);
  expect(read(disk).records).toEqual([
    '1 boot',
    '2 step',
    ...Array.from({ length: 40 }, (_, part) => `${3 + part} snapshot`),
  ]);
});
