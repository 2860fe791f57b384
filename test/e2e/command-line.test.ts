import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bed, belay, Pair } from './harness';

const MISSPELT = `version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers:
      pe2: { address: 10.0.0.2, pasword-file: pe2.key }
`;

test("check passes the labs, and reads a lab's script too", async (context) => {
  const labs = readdirSync('deploy/labs').map((name) => `deploy/labs/${name}`);
  const { ok, nodes } = JSON.parse((await belay('check', '--json', ...labs)).stdout);
  expect(ok).toBe(true);
  expect(nodes.filter((name: string) => name === 'pe1')).toEqual(['pe1']);
  const lab = readFileSync('deploy/labs/two-pes.yaml', 'utf8').replace(
    /^script:[^]*/m,
    'script: [{ at: 1s, kill: pe9 }]',
  );
  const { status, stderr } = await belay('check', Bed.for(context).write('lab.yaml', lab));
  expect(status).toBe(2);
  expect(stderr).toMatch(/lab\.yaml:\d+:\d+: .*pe9/);
});

test('events names the kinds that there are, when one is misspelt', async () => {
  const notes = async (kind: string) => (await belay('events', 'test/fixtures/0.1.0/data', '--kind', kind)).stderr;
  expect(await notes('lacp,bundel')).toMatch(/of the kind bundel\. Choose from [^]*\sbundle,/);
  expect(await notes('lacp,bundle')).not.toMatch(/of the kind/);
});

test.for(['check', 'run', 'apply'])(
  '%s exits 2 for a bad configuration, with file, line and cause',
  async (command, context) => {
    const bed = Bed.for(context);
    const flags = command === 'run' ? ['--data', bed.path('data')] : [];
    const { status, stderr } = await belay(command, bed.write('pe1.yaml', MISSPELT), ...flags);
    expect(status).toBe(2);
    expect(stderr).toMatch(/^\S+pe1\.yaml:6:33: .*pasword-file.*password-file.*\n$/);
    expect(existsSync(bed.path('data'))).toBe(false);
  },
);

test('bad usage exits 2, and a node that is not there exits 1, each with its cause', async (context) => {
  const bed = Bed.for(context);
  const cases: [words: string[], status: number, cause: RegExp][] = [
    [['shwo'], 2, /Did you mean show/],
    [['show', 'ldp'], 2, /--data DIR/],
    [['check', bed.path('absent.yaml')], 2, /no such file/],
    [['drain', '--timeout', '5'], 2, /duration with a unit/],
    [['drain', '--restore'], 2, /needs --undo/],
    [['serve', 'mlacp'], 2, /--nats/],
    [['serve', 'mlacp', '--nats', 'http://localhost'], 2, /nats:\/\/host/],
    [['show', 'ldp', '--data', bed.directory], 1, /No node is running/],
    [
      ['show', 'ldp', '--node', 'pe1', '--nats', `user:secret@${bed.newAddress()}`],
      1,
      /^Cannot connect to NATS at 127[\d.]+: .*\n$/,
    ],
  ];
  for (const [words, status, cause] of cases) {
    expect(await belay(...words), words.join(' ')).toMatchObject({ status, stderr: expect.stringMatching(cause) });
  }
});

test('a data directory or a port in use is explained in one line, and the running node goes on', async (context) => {
  const bed = Bed.for(context);
  const pair = new Pair(bed);
  const [pe] = pair.pes;
  await pe.start();
  const run = (data: string) =>
    belay('run', pair.file, '--node', 'pe1', '--data', data, '--lab-network', bed.path('pe1.network.json'));
  const lastLine = async (data: string) => {
    const { status, stderr } = await run(data);
    return [status, stderr.split('\n').filter((line) => line && !line.startsWith('{'))];
  };
  expect(await lastLine(pe.data)).toEqual([1, [expect.stringMatching(/another node is running/)]]);
  expect(await lastLine(bed.path('other'))).toEqual([1, [expect.stringMatching(/in use/)]]);
  expect((await pe.status()).boot).toBe(1);
});

test('a table gives each Chinese character two columns, in its cells and when it wraps', async (context) => {
  const pair = new Pair(Bed.for(context));
  const [pe] = pair.pes;
  const [bundle] = pe.config['redundancy-groups'][0].mlacp.bundles;
  Object.assign(bundle, { name: '東京', description: '株式会社'.repeat(15) });
  pair.bed.write('pe1.yaml', { version: 1, nodes: pair.nodes() });
  await pe.start();
  const lines = (await pe.command('show', 'mlacp')).stdout.split('\n');
  const [heading, row] = lines.map((line) => line.replace(/\p{Script=Han}/gu, '##'));
  expect(lines[1]).toContain('東京');
  expect(row!.search(/\d{4}-\d\d-/)).toBe(heading!.indexOf('SINCE'));
  expect(lines.filter((line) => line.replace(/\p{Script=Han}/gu, '##').length > 80)).toEqual([]);
  expect(lines.join('').match(/株/g)).toHaveLength(15);
});
