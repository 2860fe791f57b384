import { loadCircuit } from '@belay/config';
import { askNode } from '@belay/control';
import { type Fleet, Provisioner } from '@belay/provisioning';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { BareFleet, Bed, belay, localLog, Nats, type Pe, type Program, until } from './harness';

const TOKEN = 'a-token-of-some-length';
const SLOW = { timeout: 30_000 };
const vpws = (vlan: number, far = 'pe3/ac0') => ({
  ends: [
    { ports: ['pe1/ac0', 'pe2/ac0'], vlan },
    { ports: [far], vlan },
  ],
});

let bed: Bed;
let nats: Nats;
let fleet: BareFleet;
let [pe1, pe2, pe3] = [] as unknown as [Pe, Pe, Pe];
let provisioner: Program;
let http: string;

async function startProvisioner(): Promise<void> {
  provisioner = await fleet.startProvisioner(nats.url, http, `portal:${TOKEN}`);
}

beforeAll(async () => {
  bed = new Bed();
  http = `${bed.newAddress()}:8081`;
  nats = await new Nats(bed).start();
  fleet = new BareFleet(bed, 3, ['--nats', nats.url]);
  [pe1, pe2, pe3] = fleet.pes as [Pe, Pe, Pe];
  await Promise.all([fleet.start(), startProvisioner()]);
  await until('the pair', async () => (await pe1.status()).unready.length + (await pe2.status()).unready.length === 0);
});
afterAll(() => bed.close());

const run = (...words: string[]) => belay(...words, '--nats', nats.url);
const apply = (circuits: object, ...flags: string[]) =>
  run('circuit', 'apply', bed.write('circuits.yaml', { circuits }), ...flags);
const holders = async (id: string, pes = fleet.pes): Promise<string[]> =>
  (await Promise.all(pes.map((pe) => pe.show('circuits'))))
    .flat()
    .flatMap(({ circuit, node }) => (circuit === id ? node : []));
const revisions = () => Promise.all(fleet.pes.map(async (pe) => (await pe.status()).revision));
const isQuiet = async () =>
  (await Promise.all(fleet.pes.map((pe) => pe.status()))).every(({ openChanges }) => openChanges!.length === 0);
const api = (method: string, path: string, body?: object, headers = {}) =>
  fetch(`http://${http}/api/v1/${path}`, {
    method,
    body: body && JSON.stringify(body),
    headers: { authorization: `Bearer ${TOKEN}`, ...headers },
  });
const ALL = ['pe1', 'pe2', 'pe3'];

test('a circuit starts on its preferred PE, and others come and go beside it with no alarm and no outage', async () => {
  const acme = { customer: 'Acme', ...vpws(100) };
  expect(await apply({ 'CID-1': acme }, '--dry-run')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^CID-1 would be added on pe1, pe2, pe3\.\n/),
  });
  expect(await apply({ 'CID-1': acme })).toMatchObject({ status: 0, stdout: 'CID-1 is added on pe1, pe2, pe3.\n' });
  await expect.poll(() => pe3.show('circuits'), SLOW).toMatchObject([{ state: 'protected' }]);
  expect(JSON.parse((await run('show', 'circuits', 'acm', '--json')).stdout)).toMatchObject([
    { circuit: 'CID-1', customer: 'Acme', state: 'protected', active: ['pe1', 'pe3'], owner: 'api' },
  ]);
  const before = await revisions();
  expect(await apply({ 'CID-1': acme })).toMatchObject({ status: 0, stdout: 'CID-1 is unchanged.\n' });
  expect(await revisions()).toEqual(before);
  expect(await apply({ 'CID-10': vpws(110) })).toMatchObject({ status: 0 });
  await expect.poll(async () => (await pe3.show('circuits'))[1].state, SLOW).toBe('protected');
  expect(await run('circuit', 'delete', 'CID-10')).toMatchObject({
    status: 0,
    stdout: 'CID-10 is removed from pe1, pe2, pe3.\n',
  });
  const steps = fleet.pes.flatMap(localLog).flatMap((record) => (record.kind === 'step' ? record : []));
  const alarms = steps
    .flatMap(({ effects }) => effects as any[])
    .flatMap(({ type, alarm }) => (type === 'alarm.raised' ? alarm.code : []));
  expect(alarms).toEqual([]);
  expect(
    steps.flatMap(({ transitions }) => transitions).filter(({ id, from }) => id !== 'CID-10' && from === 'active'),
  ).toEqual([]);
});

test('a change that one node refuses is made on none, and the cause is named', async () => {
  const before = await revisions();
  const refused = (text: RegExp) => ({ status: 1, stderr: expect.stringMatching(text) });
  const overlapping = { ends: [{ ports: 'pe1/ac1' }, { ports: 'pe3/ac0', vlan: 100 }] };
  expect(await apply({ good: vpws(7), bad: overlapping })).toMatchObject(
    refused(/pe3: circuit bad takes VLAN 100 .* circuit CID-1.*\nNothing has changed/),
  );
  expect(await apply({ typo: vpws(7, 'pe33/ac0') })).toMatchObject(refused(/names pe33.*Did you mean pe3\?/));
  expect(await apply({ late: vpws(7) }, '--if-revision', '1')).toMatchObject(
    refused(/is at revision \d+.* and not at 1/),
  );
  expect(await run('circuit', 'delete', 'CID')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('only a part'),
  });
  expect([await revisions(), await isQuiet()]).toEqual([before, true]);
});

test('a circuit whose PW ID is taken gets another and keeps it, and a repeated delete hits no other circuit', async () => {
  const pwIds = async () => Object.fromEntries((await pe3.show('pw')).map(({ service, pwId }) => [service, pwId]));
  const { 'CID-1': own } = await pwIds();
  // Leading zeros do not count in a derived PW ID.
  const twins = {
    'CID-01': { description: 'Harbour office', ...vpws(11) },
    'CID-001': { description: 'replaces CID-01 at the harbour', ...vpws(12) },
  };
  expect(await apply(twins)).toMatchObject({ status: 0 });
  await expect.poll(() => pe3.show('circuits'), SLOW).toMatchObject(Array(3).fill({ state: 'protected' }));
  const given = await pwIds();
  expect([given['CID-1'], new Set(Object.values(given)).size]).toEqual([own, 3]);
  expect((await apply(twins)).stdout).toBe('CID-01 is unchanged.\nCID-001 is unchanged.\n');
  expect((await apply({ mine: { 'pw-id': own, ...vpws(13) } })).stderr).toMatch(/as circuit CID-1 has/);

  const remove = async (text: string) => Object.values(await run('circuit', 'delete', text)).join(' ');
  expect(await remove('HARBOUR')).toMatch(/^1 .*matches CID-001, CID-01\. Name one/);
  expect(await remove('CID-01')).toMatch(/^0 CID-01 is removed/);
  expect(await remove('CID-01')).toMatch(/^0 No node that answers has/);
  expect(await remove('HARBOUR')).toMatch(/^0 CID-001 is removed/);
});

test("doctor looks at the ports of the API's circuits", async () => {
  const { stdout } = await belay('doctor', fleet.file, '--node', 'pe1', '--data', pe1.data);
  expect(stdout).toMatch(/interfaces: .*ac0/);
});

test('the API takes tokens and ETags, and is safe to repeat', async () => {
  const path = `circuits/${encodeURIComponent('12/KQ 3')}`;
  expect((await api('PUT', path, vpws(12), { authorization: '' })).status).toBe(401);
  expect(await (await api('PUT', path, { ...vpws(12), mut: 1 })).json()).toMatchObject({
    message: expect.stringContaining('Did you mean mtu'),
  });
  expect((await api('PUT', `${path}?dryRun=true`, vpws(12))).status).toBe(200);
  const created = await api('PUT', path, vpws(12), { 'if-none-match': '*' });
  const etag = created.headers.get('etag')!;
  expect([created.status, (await api('PUT', path, vpws(12))).status]).toEqual([201, 200]);
  const read = await api('GET', path);
  expect([read.headers.get('etag'), await read.json()]).toEqual([etag, vpws(12)]);
  const rivals = await Promise.all(
    [1600, 1700].map((mtu) => api('PUT', path, { ...vpws(12), mtu }, { 'if-match': etag })),
  );
  expect(rivals.map(({ status }) => status).sort()).toEqual([200, 412]);
  expect((await pe3.show('revisions')).at(-1)).toMatchObject({
    source: 'api',
    by: expect.stringContaining('portal'),
    reason: 'change circuit 12/KQ 3',
  });
  expect(await (await api('GET', 'circuits')).json()).toMatchObject([
    { circuit: '12/KQ 3' },
    { circuit: 'CID-1', state: 'protected', settings: vpws(100) },
  ]);
  expect((await api('DELETE', path, undefined, { 'if-match': etag })).status).toBe(412);
  const statuses = [];
  for (const method of ['DELETE', 'DELETE', 'GET', 'POST']) statuses.push((await api(method, path)).status);
  expect(statuses).toEqual([200, 200, 404, 405]);
  expect(await (await api('GET', 'openapi.json')).json()).toMatchObject({
    components: { schemas: { Circuit: { properties: { ends: {}, lightpath: {} } } } },
  });
});

test("a file adds circuits at once, never removes the API's, and removes its own only by force", async () => {
  const withOwn = fleet.write('next.yaml', { own: vpws(200) });
  expect(await run('apply', withOwn)).toMatchObject({ status: 0, stdout: expect.not.stringContaining('wave 2') });
  await expect
    .poll(async () => (await pe3.show('circuits')).map(({ state }) => state), SLOW)
    .toEqual(['protected', 'protected']);
  expect(await run('circuit', 'delete', 'own')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('belongs to the file'),
  });
  expect(await run('apply', fleet.file)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/needs --force: own\./),
  });
  expect(await pe2.command('reload')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/needs --force: own\./),
  });
  const whatIfOf = async (outcome: Promise<{ stdout: string }>) => JSON.parse((await outcome).stdout).whatIf;
  const tried = ['--dry-run', '--json'];
  expect(
    await Promise.all([run('apply', fleet.file, ...tried), pe2.command('reload', ...tried)].map(whatIfOf)),
  ).toMatchObject([
    { nodes: ALL, reached: 2, losesTraffic: ['own'], unknown: [] },
    { nodes: ['pe2'], losesTraffic: [], losesProtection: ['own'], unknown: { length: 2 } },
  ]);
  expect((await pe2.command('show', 'status')).stdout).toMatch(
    /not the file:\n.*remove circuit own.*\n.*circuits of the API: CID-1\n/,
  );
  const shown = bed.write('shown.yaml', (await pe2.command('show', 'config')).stdout);
  expect(await run('apply', shown)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('has this configuration already'),
  });
  for (const pe of [pe1, pe2]) expect(await pe.command('reload', '--force')).toMatchObject({ status: 0 });
  expect(await pe3.command('rollback', String((await revisions())[2]! - 1))).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('remove circuit own'),
  });
  expect([await holders('own'), await holders('CID-1')]).toEqual([[], ALL]);
});

test('wherever its author dies, a change ends on all nodes or on none, also on one that restarts meanwhile', async () => {
  await provisioner.destroy();
  /** Delivers so many of the change's requests, and then nothing more. */
  const dying = (requests: number) =>
    new Promise<void>((died) => {
      let underWay: Promise<unknown> = Promise.resolve();
      const way: Fleet = {
        nodes: async () => ALL,
        formerNodes: async () => [],
        ask(node, request) {
          if (request.type !== 'circuits' && requests-- <= 0)
            return new Promise(() => void underWay.then(() => died()));
          const reply = askNode(fleet.pes[ALL.indexOf(node)]!.data, request);
          underWay = Promise.all([underWay, reply]);
          return reply;
        },
      };
      const id = `half-${requests}`;
      void new Provisioner(way).change([{ id, circuit: loadCircuit(id, vpws(300 + requests)) }], { owner: 'api' });
    });
  const counts = [1, 2, 3, 4, 5];
  await Promise.all(counts.map(dying));
  await pe3.kill();
  await Promise.all([pe3.start(), startProvisioner()]);
  await until('the changes to end', isQuiet);
  expect(await Promise.all(counts.map((count) => holders(`half-${count}`)))).toEqual([[], [], [], ALL, ALL]);
});

test('a PE that is down blocks only its own circuits, and catches up when it returns', async () => {
  await pe3.kill();
  const { status, stdout } = await apply({
    far: vpws(400),
    withdrawn: vpws(401),
    near: { ends: [{ ports: ['pe2/ac1', 'pe1/ac1'] }] },
  });
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/^far waits for pe3.*\nwithdrawn waits.*\nnear is added on pe2, pe1/),
  ]);
  expect((await api('DELETE', 'circuits/half-4')).status).toBe(202);
  expect((await api('DELETE', 'circuits/withdrawn')).status).toBe(200);
  await expect.poll(() => fleet.customer.servedBy('ac1'), SLOW).toEqual(['pe2']);
  expect(await holders('far', [pe1, pe2])).toEqual([]);
  await pe3.start();
  await until('the changes to be made', isQuiet);
  expect(await Promise.all(['far', 'withdrawn', 'half-4', 'CID-1'].map((id) => holders(id)))).toEqual([
    ALL,
    [],
    [],
    ALL,
  ]);
  expect(await belay('replay', bed.path('data'), '--verify')).toMatchObject({ status: 0 });
});
