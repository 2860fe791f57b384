import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeRecord, encodeRecord } from '@belay/event-log';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Bed, belay, localLog, Pair, type Pe } from './harness';

let bed: Bed;
let survivor: Pe;

beforeAll(async () => {
  bed = new Bed();
  const pair = await new Pair(bed).start();
  const pes = await pair.settled();
  await pair.failOver(pes);
  survivor = pes[1];
  await survivor.program.stop();
});
afterAll(() => bed.close());

/** A copy of the survivor's data directory, and the lines of its first segment. */
function copy(name: string): { data: string; segment: string; file: string; lines: string[] } {
  const data = bed.path(name);
  cpSync(join(survivor.data, 'log'), join(data, 'log'), { recursive: true });
  const [segment = ''] = readdirSync(join(data, 'log'));
  const file = join(data, 'log', segment);
  return { data, segment, file, lines: readFileSync(file, 'utf8').split(/(?<=\n)/) };
}

test('the logs of a failover replay to the same decisions', async () => {
  const { status, stdout } = await belay('replay', '--verify', '--json', bed.path('data'));
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject(['pe1', 'pe2'].map((node) => ({ node, skipped: 0, divergence: null })));
  const steps = localLog(survivor).filter(({ kind }) => kind === 'step');
  expect(JSON.parse(stdout).find(({ node }: any) => node === survivor.name).replayed).toBe(steps.length);
});

test('replay names the first record whose decision was altered', async () => {
  const { data, file, lines } = copy('altered');
  const index = lines.findLastIndex((line) => /"unit":"mlacp".*"to":"active"/.test(line));
  const record: any = decodeRecord(Buffer.from(lines[index]!));
  record.transitions.find(({ to }: any) => to === 'active').to = 'standby';
  writeFileSync(file, lines.with(index, encodeRecord(record)).join(''));
  const { status, stdout } = await belay('replay', '--verify', data);
  expect(status).toBe(1);
  expect(stdout).toContain(`record ${record.seq} (mlacp`);
});

test('damage is named by segment and offset, and the rest stays readable', async () => {
  const { data, segment, file, lines } = copy('damaged');
  writeFileSync(file, lines.with(5, lines[5]!.replace('"seq"', '"qes"')).join(''));
  const { status, stdout, stderr } = await belay('events', '--json', '--data', data);
  const offset = Buffer.byteLength(lines.slice(0, 5).join(''));
  expect(status).toBe(1);
  expect(stderr).toContain(`segment ${segment} is damaged at offset ${offset}`);
  const kinds = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).kind);
  expect(kinds).toEqual(localLog(survivor).map(({ kind, seq }) => (seq === 5 ? 'gap' : kind)));
});

test('a torn last record is dropped with a warning, and the node starts again after it', async () => {
  const { segment, lines } = copy('torn');
  const { length } = localLog(survivor);
  appendFileSync(join(survivor.data, 'log', segment), lines.at(-1)!.slice(0, 40));
  expect(await belay('replay', '--verify', survivor.data)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/torn/),
  });
  await survivor.start();
  expect(await survivor.program.stop()).toBe(0);
  expect(survivor.program.output).toMatch(/torn/);
  expect(localLog(survivor)[length]).toMatchObject({ kind: 'boot', boot: 2, seq: length + 1 });
  expect(await belay('replay', '--verify', survivor.data)).toMatchObject({ status: 0, stderr: '' });
});

test('a flipped byte in a drain leaves the node drained, with an alarm, and is never passed', async () => {
  await survivor.start();
  expect(await survivor.command('drain', '--force')).toMatchObject({ status: 0 });
  await survivor.kill();
  const log = join(survivor.data, 'log');
  const file = join(log, readdirSync(log).at(-1)!);
  writeFileSync(file, readFileSync(file, 'utf8').replace('"key":"drained"', '"key":"drainee"'));
  await survivor.start();
  expect(await survivor.status()).toMatchObject({ drained: true });
  expect(await survivor.alarms()).toContain('log-damaged');
  await survivor.program.stop();
  const out = bed.path('damaged.belay');
  expect(await belay('export', survivor.data, '--out', out)).toMatchObject({ status: 1 });
  expect(await belay('replay', '--verify', out)).toMatchObject({ status: 1 });
});

test.concurrent('a missing segment does not verify', async () => {
  const { data } = copy('missing');
  const [, second, ...later] = readdirSync(join(data, 'log'));
  for (const name of [second!, ...later.slice(0, -1)]) rmSync(join(data, 'log', name));
  expect(await belay('replay', '--verify', data)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/records \d+ to \d+ are missing/),
  });
});

test.concurrent('verifying nothing is no success', async () => {
  const { data, file, lines } = copy('no start');
  for (const name of readdirSync(join(data, 'log'))) rmSync(join(data, 'log', name));
  writeFileSync(file.replace(/1-(\d+\.log)$/, '6-$1'), [lines[0], ...lines.slice(6)].join(''));
  expect(await belay('replay', '--verify', data)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('nothing was verified'),
    stderr: '',
  });
});

test.concurrent.each([
  ['export', 'out.belay'],
  ['export', 'out.pcapng'],
  ['availability', 'out.csv'],
  ['availability', 'out.html'],
  ['availability', 'out.json'],
])('`%s --out %s` overwrites its own output, and anything else only with --force', async (command, name) => {
  const source = bed.path('data', survivor.name === 'pe1' ? 'pe2' : 'pe1');
  const segment = readFileSync(join(source, 'log', readdirSync(join(source, 'log'))[0]!), 'utf8');
  const out = bed.write(name, segment);
  const write = (...flags: string[]) => belay(command, source, '--out', out, ...flags);
  expect(await write()).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
  expect(readFileSync(out, 'utf8')).toBe(segment);
  expect([await write('--force'), await write()]).toMatchObject([{ status: 0 }, { status: 0 }]);
});

test('a log of a newer format is refused by name', async () => {
  const { data, file, lines } = copy('newer');
  writeFileSync(file, lines.with(0, lines[0]!.replace(' 1 ', ' 99 ')).join(''));
  expect(await belay('replay', data)).toMatchObject({ status: 1, stderr: expect.stringContaining('log format 99') });
});
