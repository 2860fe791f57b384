import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bed, belay, Nats, Pair, until, type Pe } from './harness';
import { authorization, certificate } from './harness/credentials';

const NO_DATAPLANE = /pe1 has ports and names no dataplane/;

test('run, check, doctor and reload refuse ports without a dataplane, and take a written none', async (context) => {
  const bed = Bed.for(context);
  const bare = { 'router-id': bed.newAddress() };
  const bundles = [{ name: 'be1', roid: 1, key: 10, ports: ['no-such-port'] }];
  const mlacp = { 'node-id': 1, 'system-id': '02:00:00:00:01:00', 'system-priority': 100, bundles };
  const ported = { ...bare, 'redundancy-groups': [{ id: 1, members: [], mlacp }] };
  const write = (pe1: object): string => bed.write('pe1.yaml', { nodes: { pe1 } });
  const [file, data] = [write(ported), ['--data', bed.path('data')]];
  const ask = (...words: string[]) => belay(...words, ...data);
  const start = async () => {
    const program = bed.startBelay('pe1', 'run', file, ...data);
    await program.ready(() => program.output.includes('pe1 is running'));
    return program;
  };
  const refused = { status: 2, stderr: expect.stringMatching(NO_DATAPLANE) };
  expect(await belay('check', file)).toMatchObject(refused);
  expect(await ask('run', file)).toMatchObject(refused);
  expect(await belay('doctor', file)).toMatchObject({ status: 2, stdout: expect.stringMatching(NO_DATAPLANE) });

  write(bare);
  const program = await start();
  write(ported);
  expect(await ask('reload')).toMatchObject(refused);
  write({ ...ported, dataplane: 'none' });
  expect(await ask('reload')).toMatchObject({ status: 0 });
  await program.stop();

  // As 0.1.0 kept what `apply` sent.
  const fileDigest = createHash('sha256').update(readFileSync(file)).digest('hex');
  const source = { name: 'fleet.yaml', content: JSON.stringify({ nodes: { pe1: ported } }) };
  bed.write('data/applied-config.json', { format: 1, fileDigest, source });
  expect((await start()).output).toContain('fleet.yaml was applied');
});

test("with a typo in another node's section, a PE serves its customer and says so until it is mended", async (context) => {
  const bed = Bed.for(context);
  const pair = new Pair(bed);
  const [pe1, pe2] = pair.pes;
  bed.write('pe1.yaml', { nodes: { ...pair.nodes(), pe3: { 'router-id': '10.0.0.9', pears: {} } } });
  await pair.start();
  expect(await pe1.show('alarms')).toMatchObject([{ code: 'config-fault', message: expect.stringMatching(/pears/) }]);
  expect(await belay('check', pair.file)).toMatchObject({ status: 2, stderr: expect.stringContaining('pears') });
  bed.write('pe1.yaml', { nodes: pair.nodes() });
  await pe1.command('reload');
  await until('the alarm to clear', async () => (await pe1.alarms()).length === 0);
  expect(await pe2.alarms()).toEqual(['config-fault']);
});

test('without its token, certificate or credentials files, a PE serves its customer, and uses them when they come', async (context) => {
  const bed = Bed.for(context);
  const pair = new Pair(bed);
  const [pe1, pe2] = pair.pes;
  const nats = await new Nats(bed, 1, authorization(bed)).start();
  const file = (flag: string, name: string): string[] => [flag, bed.path(name)];
  pe1.flags = [
    '--http',
    pe1.http,
    ...file('--http-token-file', 'tokens'),
    '--nats',
    nats.url,
    ...file('--nats-nkey', 'seed'),
  ];
  pe2.flags = ['--http', pe2.http, ...file('--http-cert', 'https.crt'), ...file('--http-key', 'https.key')];
  await Promise.all(pair.pes.map((pe) => pe.start()));
  await expect.poll(() => pair.customer.servedBy()).toEqual(['pe1']);
  const said = async (pe: Pe) => (await pe.show('alarms')).map(({ code, message }) => `${code} ${message}`).sort();
  const about = (text: string) => expect.stringContaining(text);
  await expect
    .poll(() => said(pe1))
    .toEqual(
      expect.arrayContaining([
        about('http-unavailable Cannot use --http-token-file'),
        about('nats-unreachable Cannot use --nats-nkey'),
      ]),
    );
  await expect.poll(() => said(pe2)).toEqual([about('http-unavailable Cannot use --http-cert')]);
  const headers = { Authorization: 'Bearer a-token-for-this-test-only' };
  const undrain = async () =>
    (await fetch(`http://${pe1.http}/api/v1/drain`, { method: 'POST', headers, body: '{"undo": true}' })).status;
  expect(await undrain()).toBe(503);
  await expect(fetch(`http://${pe2.http}/healthz`)).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });

  bed.write('tokens', 'noc:a-token-for-this-test-only');
  bed.write('seed', readFileSync(bed.path('pe1'), 'utf8'));
  certificate(bed, 'https', pe2.address);
  for (const pe of pair.pes) await until('the alarms to clear', async () => !/Cannot use/.test(String(await said(pe))));
  await pair.settled();
  expect(await undrain()).toBe(200);
  expect(pe2.program.output).toContain(`serving https://${pe2.http}`);
  await expect
    .poll(() => belay('drain', '--undo', '--node', 'pe1', '--nats', nats.url, ...file('--nats-nkey', 'operator')))
    .toMatchObject({ status: 0 });
});

test('each file that init writes has a system id of its own, local and unicast', async () => {
  const ids = async () => (await belay('init', '-')).stdout.match(/(?<=system-id: ')[^']+/g)!;
  const [[first, twin], [second]] = [await ids(), await ids()];
  expect(first).toMatch(/^02(:[\da-f]{2}){5}$/);
  expect(twin).toBe(first);
  expect(second).not.toBe(first);
});
