import type { LogRecord } from '@belay/actors';
import { describe, expect, test } from 'vitest';
import { listSegments, logIdOf, LogWriter, markOf, MemoryDisk, readLog } from './index';

/** A boot that has marked itself alive, and has written nothing yet. */
function boot(disk = new MemoryDisk()) {
  const now = { boot: 0, seq: 0, at: 0, time: 0, isDrained: false };
  const log: LogWriter = new LogWriter(disk, {
    ...{ node: 'pe1', retainBytes: Infinity, after: () => undefined, signOfLife: () => ({ ...now }) },
    needsSnapshot: () => add({ kind: 'snapshot', part: 0, parts: 1, text: '{"units":{}}' }),
  });
  const { lastBoot, lastSeq, memory } = log.recovered;
  const isDrained = memory['gateway']?.['drained'] === true;
  Object.assign(now, { boot: lastBoot + 1, seq: lastSeq, time: (lastBoot + 1) * 100_000, isDrained });
  const add = (fields: object) => {
    const { boot, at, time } = now;
    log.append({ format: 1, node: 'pe1', boot, seq: ++now.seq, at, time, ...fields } as LogRecord);
  };
  const step = (input: object = { type: 'timer' }, effects: object[] = []) =>
    add({ kind: 'step', unit: 'gateway', input, transitions: [], effects });
  const drain = (value: boolean) => {
    step(undefined, [{ type: 'remember', key: 'drained', value: (now.isDrained = value) || undefined }]);
    return log.sync();
  };
  const pass = (ms: number) => {
    Object.assign(now, { at: now.at + ms, time: now.time + ms });
    log.markAlive();
  };
  add({ kind: 'boot', build: 'test', stateFormats: { gateway: 1 } });
  step({ type: 'boot', memory: memory['gateway'] ?? {} });
  log.markAlive();
  return { disk, log, step, drain, pass, isDrained, ...log.recovered };
}

async function synced(disk?: MemoryDisk) {
  const node = boot(disk);
  await node.log.sync();
  node.pass(1000);
  return node;
}

const gapsOf = (disk: MemoryDisk) =>
  [...readLog(disk)].flatMap((each) => (each.kind === 'gap' ? `${each.firstSeq}-${each.seq} ${each.reason}` : []));
const lastFile = (disk: MemoryDisk) => listSegments(disk).at(-1)!.name;
const kindsOf = ({ problems }: ReturnType<typeof boot>) => problems.map(({ kind }) => kind);
const NEVER_TAKEN = 'the disk had not taken them when the node ended';

describe('the alive mark', () => {
  test('tells the next boot when a quiet node last ran, and a crash that loses a moment leaves no gap', async () => {
    const { disk, step, pass } = await synced();
    pass(60_000);
    step();
    pass(5);
    expect(await synced(disk)).toMatchObject({ lastAlive: 161_005, lastSeq: 2, problems: [] });
    expect(gapsOf(disk)).toEqual([]);
  });

  test('shows the end of a boot, and whole boots, that a full disk lost, and keeps their drain', async () => {
    const { disk, drain } = await synced();
    disk.capacityBytes = disk.size(lastFile(disk));
    expect(await drain(true)).toBe(false);
    await synced(disk);
    disk.capacityBytes = Infinity;
    expect(await synced(disk)).toMatchObject({ lastBoot: 2, isDrained: true, isDrainInDoubt: false });
    expect(gapsOf(disk)).toEqual([`3-5 ${NEVER_TAKEN}`]);
  });

  test('shows records that waited for a stalled disk', async () => {
    const { disk, step, pass } = await synced();
    step();
    [1000, 1000].forEach(pass);
    await synced(disk);
    expect(gapsOf(disk)).toEqual([`3-3 ${NEVER_TAKEN}`]);
  });

  test('keeps its size, and counts for nothing if any byte of it is damaged', async () => {
    const { disk } = await synced();
    const whole = disk.mark!;
    expect([whole.length, markOf(disk)]).toMatchObject([512, { boot: 1, seq: 2, time: 101_000 }]);
    whole.forEach((byte, index) => {
      disk.mark = whole.with(index, byte ^ 1);
      expect(markOf(disk)).toBeUndefined();
    });
  });

  test('of a log that was removed gives the new log only its drain', async () => {
    const { disk, log, drain } = await synced();
    await drain(true);
    disk.files.clear();
    const next = boot(disk);
    expect(next).toMatchObject({ lastSeq: 0, lastBoot: 0, lastAlive: undefined, isDrained: true });
    expect(next.log.logId).not.toBe(log.logId);
  });
});

describe('damage', () => {
  test.each([true, false])(
    'to any byte of a drain is found, and the node stays drained (mark: %s)',
    async (hasMark) => {
      const node = await synced();
      const name = lastFile(node.disk);
      const start = node.disk.size(name);
      await node.drain(true);
      const whole = node.disk.files.get(name)!;
      for (let index = start; index < whole.length; index++) {
        const disk = new MemoryDisk();
        disk.files.set(name, whole.with(index, whole[index]! ^ 1));
        if (hasMark) disk.mark = node.disk.mark;
        const next = await synced(disk);
        expect(next).toMatchObject({ isDrained: true, isDrainInDoubt: !hasMark, problems: [{ kind: 'damaged' }] });
        expect(disk.size(name)).toBe(whole.length);
      }
    },
  );

  test('drains no node that the mark, or a later record, shows in service', async () => {
    const { disk, step, drain } = await synced();
    step({ type: 'victim' });
    await drain(false);
    const name = lastFile(disk);
    const whole = `${Buffer.from(disk.files.get(name)!)}`;
    disk.files.set(name, Buffer.from(whole.replace('"drained"', '"drainee"')));
    expect(boot(disk)).toMatchObject({ isDrained: false, problems: [{ kind: 'damaged' }] });
    disk.files.set(name, Buffer.from(whole.replace('victim', 'Victim')));
    disk.mark = undefined;
    expect(boot(disk)).toMatchObject({ isDrained: false, problems: [{ kind: 'damaged' }] });
  });

  test.each([10, 4096])('that leaves a last segment of %i zeros is no torn record, and stays', async (length) => {
    const { disk, log, drain } = await synced((await synced()).disk);
    await drain(true);
    const name = lastFile(disk);
    disk.files.set(name, new Uint8Array(length));
    const next = await synced(disk);
    expect(next).toMatchObject({ logId: log.logId, lastSeq: 5, lastBoot: 2, isDrained: true });
    expect([kindsOf(next), disk.size(name), gapsOf(disk)]).toEqual([['damaged'], length, ['3-5 damaged on disk']]);
  });

  test.each([
    ['middle', 1, '3-4'],
    ['last', 2, '5-6'],
  ])('that takes the %s segment is found by the next boot, and by every reader', async (_, number, seqs) => {
    const disk = new MemoryDisk();
    for (let boots = 0; boots < 3; boots++) await synced(disk);
    disk.files.delete(listSegments(disk)[number]!.name);
    expect(kindsOf(await synced(disk))).toEqual(['missing']);
    expect(gapsOf(disk)).toEqual([`${seqs} missing on disk`]);
  });
});

test('a log that is begun anew keeps every boot since the restore, and sets the copy aside', async () => {
  const disk = new MemoryDisk();
  for (let boots = 0; boots < 2; boots++) await synced(disk);
  const { log, logId } = await synced(disk);
  await log.beginAnew(150_000);
  expect(log.logId).toBe(logId);
  await log.sync();
  expect([log.logId === logId, logIdOf(disk)]).toEqual([false, log.logId]);
  expect([...readLog(disk)].map(({ kind }) => kind)).toEqual(['gap', 'boot', 'step', 'boot', 'step', 'snapshot']);
  expect(disk.list().filter((name) => name.startsWith(`${logId}/`))).toHaveLength(1);
});
