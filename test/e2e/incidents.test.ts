import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Bed, belay, BELAY, until } from './harness';

const SENDER_NAME = '<b>pe1</b>';
const KEY = 'a-key-that-must-stay-here';

let bed: Bed;
let file: string;
let statesAtHome: unknown;

const json = async (...words: string[]): Promise<any> => JSON.parse((await belay(...words, '--json')).stdout);
const lines = (text: string): any[] =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** The lab's link is cut at 00:00:08, and pe2 is killed at 00:00:11. Only the export is left of it afterwards. */
beforeAll(async () => {
  bed = new Bed();
  bed.write('ldp.key', KEY);
  const lab = readFileSync('deploy/labs/vpws.yaml', 'utf8')
    .replace(/^ {2}pe1:\n/m, `$&    sender-name: ${JSON.stringify(SENDER_NAME)}\n`)
    .replaceAll(/\{ address: [\d.]+/g, '$&, password-file: ldp.key');
  const data = bed.path('data');
  file = bed.path('elsewhere', 'incident.belay');
  expect(await belay('sim', bed.write('lab.yaml', lab), '--script', '--data', data)).toMatchObject({ status: 0 });
  statesAtHome = await json('replay', data, '--at', '00:00:08.5Z');
  expect(await belay('export', '--data', data, '--out', file)).toMatchObject({ status: 0, stderr: '' });
  rmSync(data, { recursive: true });
  rmSync(bed.path('ldp.key'));
});
afterAll(() => bed.close());

describe.concurrent('an export, with nothing beside it,', () => {
  test('replays to the same states, and holds no key', async () => {
    expect(statesAtHome).toMatchObject({ mlacp: [{ role: 'down' }, { role: 'active' }] });
    expect(await json('replay', file, '--at', '2030-01-01T02:00:08.5+02:00')).toEqual(statesAtHome);
    expect(await belay('replay', '--verify', file)).toMatchObject({ status: 0 });
    const text = gunzipSync(readFileSync(file)).toString();
    expect(text).toContain('ldp.key');
    expect(text).not.toContain(KEY);
    expect(text).not.toContain(Buffer.from(KEY).toString('hex'));
  });

  test('tells what failed, why a service moved, and how long it took', async () => {
    expect(await json('incidents', file)).toMatchObject([
      { root: { type: 'link', node: 'pe1' } },
      { root: { type: 'died', node: 'pe2' } },
    ]);
    const { stdout } = await belay('why', 'acme-voice', file, '--node', 'pe3', '--at', '00:00:08Z');
    expect(stdout).toMatch(/Root cause, on pe1, [\d.]+ ms before: ac0 has no carrier/);
    expect(stdout.match(/pe\d(?= #)/g)).toEqual(['pe1', 'pe1', 'pe2', 'pe2', 'pe3']);
  });

  test('adds the same outages up to availability, in each format', async () => {
    const period = ['--since', '2030-01-01 01:00:05', '--until', '2030-01-01 01:00:11', '--time-zone', 'Europe/Oslo'];
    const [rows, incidents] = await Promise.all([json('availability', file, ...period), json('incidents', file)]);
    const lengths = incidents.map(
      ({ affected }: any) => affected.find(({ name }: any) => name === 'acme-voice').recoveredMs,
    );
    const voice = rows.find(({ circuit }: any) => circuit === 'acme-voice');
    expect(voice).toMatchObject({ downMs: expect.closeTo(lengths[0] + lengths[1], 1), plannedMs: 0, unknownMs: 0 });
    expect(voice.outages).toMatchObject([{ causeType: 'link' }, { causeType: 'died' }]);
    const [csv, html] = ['csv', 'html'].map((format) => bed.path(`report.${format}`)) as [string, string];
    const [text, ...written] = await Promise.all(
      [[], ['--out', csv], ['--out', html]].map((more) =>
        belay('availability', file, '--month', '2030-01', '--time-zone', 'UTC', ...more),
      ),
    );
    expect(written).toMatchObject([{ status: 0 }, { status: 0 }]);
    expect(text!.stdout).toMatch(/^From 2030-01-01T00:00:00.000Z to 2030-02-01T00:00:00.000Z.*acme-voice +- +0\.000/s);
    expect(readFileSync(csv, 'utf8')).toMatch(/\r\nacme-voice,,[\d.]+,0,/);
    expect(readFileSync(html, 'utf8')).toMatch(/<h2>acme-voice<\/h2><svg.*a router failed/s);
    expect(await belay('availability', file, '--month', 'January')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('not a month'),
    });
  });

  test('gives the events of one node, object, kind and time', async () => {
    const filters = [
      '--node',
      'pe2',
      '--object',
      'be1',
      '--kind',
      'bundle',
      '--since',
      '00:00:07Z',
      '--until',
      '00:00:09Z',
    ];
    expect((await belay('events', file, ...filters)).stdout).toMatch(
      /^\S+ pe2 #\d+ mlacp: .*\n {2}bundle be1: standby -> active .*\n$/,
    );
    expect(await belay('events', file, '--since', 'teatime')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is not a time'),
    });
  });

  test("gives a pcapng in which tshark and decode find the same messages, and a peer's name stays text", async () => {
    const capture = bed.path('incident.pcapng');
    await belay('export', file, '--out', capture);
    const tshark = (...words: string[]): string =>
      execFileSync('tshark', ['-r', capture, ...words], { encoding: 'utf8', stdio: 'pipe' });
    // tshark looks for a PW ID in a group's wildcard, which has none (RFC 8077, 6.1).
    const isSound = '(!_ws.malformed || tcp.payload[-12:5] == 01:00:00:08:80) && !tcp.analysis.flags';
    const theirs = tshark('-Y', isSound, '-T', 'fields', '-e', 'ldp.msg.id').trim().split(/[\n,]/);
    const ours = lines(
      execFileSync(process.execPath, [BELAY, 'decode', '--json'], { input: readFileSync(capture), encoding: 'utf8' }),
    );
    expect(ours.map(({ fields }) => fields.messageId)).toEqual(theirs.map(Number));
    expect(ours.flatMap(({ tlvs }) => tlvs)).toContainEqual(expect.objectContaining({ fields: { name: SENDER_NAME } }));
    const hostile = readFileSync(capture, 'latin1').replaceAll(SENDER_NAME, '\x1b[2Jpe1\x1b[m');
    writeFileSync(capture, hostile, 'latin1');
    const { stdout } = await belay('decode', capture);
    expect(stdout).toContain('name \\u001b[2Jpe1');
    expect(stdout).not.toContain('\x1b');
  });

  test("gives one customer's report, with nothing of the other", async () => {
    await belay('export', file, '--object', 'acme-voice', '--out', bed.path('voice.txt'));
    const report = readFileSync(bed.path('voice.txt'), 'utf8');
    expect(report).toMatch(/service acme-voice moved from pe1 to pe2/);
    expect(new Set(report.match(/pw-id \d+|acme-\w+/g))).toEqual(new Set(['acme-voice', 'pw-id 12', 'pw-id 22']));
  });

  test('is shown in the console, at the node and the time that were asked for', async ({ expect }) => {
    const server = bed.startBelay(
      'console',
      'replay',
      '--data',
      file,
      '--http',
      '0',
      '--node',
      'pe2',
      '--at',
      '00:00:08.5Z',
    );
    const { origin, hash } = new URL(await until('its address', () => /http:\S+/.exec(server.output)?.[0]));
    const ask = async (path: string): Promise<any> => (await fetch(`${origin}/api/console/${path}`)).json();
    expect(hash).toBe(`#node=pe2&at=${Date.parse('2030-01-01T00:00:08.5Z')}`);
    await expect.poll(() => ask('incidents')).toMatchObject({ total: 2, freshness: { mode: 'replay' } });
    expect((await ask(`picture?${hash.slice(1)}`)).vertices).toContainEqual(
      expect.objectContaining({ kind: 'customer', detail: 'through pe2 alone' }),
    );
    expect(await server.stop()).toBe(0);
    expect(await belay('replay', file, '--http', '0', '--verify')).toMatchObject({ status: 2 });
  });

  test('is refused once something has unpacked it', async () => {
    writeFileSync(bed.path('unpacked'), gunzipSync(readFileSync(file)));
    expect(await belay('replay', bed.path('unpacked'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Name an export as it was written'),
    });
  });

  test('is refused by name if its format is newer, or if it is cut short', async () => {
    writeFileSync(bed.path('newer'), gzipSync('belay-export 2\nwhatever'));
    writeFileSync(bed.path('short'), readFileSync(file).subarray(0, 2000));
    expect(await belay('why', 'be1', bed.path('newer'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('export format 2'),
    });
    expect(await belay('replay', bed.path('short'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('cut short'),
    });
  });
});
