import { readFileSync, rmSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { Bed } from '../e2e/harness';
import { DualHomed, type Gateway, type Program, until } from '../interop/harness';
import { sharedTestbed } from '../interop/harness/hooks';
import { Kubernetes } from './kubernetes';
import { NAMESPACE, Release } from './release';
import { CHART } from './tools';

const [CIRCUITS, EDGES] = ['circuits', 'provideredges'].map(
  (plural) => `/apis/belay.dev/v1/namespaces/${NAMESPACE}/${plural}`,
) as [string, string];
const DEFINITIONS = '/apis/apiextensions.k8s.io/v1/customresourcedefinitions';
const ACME = { id: 'CID-0042', customer: 'Acme', ends: [{ ports: ['pe1/ac0', 'pe2/ac0'] }] };

const testbed = sharedTestbed();
const bed = new Bed();
const cluster = new Kubernetes(bed);
const provisioners = new Map<string, Program>();
let network: DualHomed;
let release: Release;
let pe1: Gateway;
let pe2: Gateway;

const create = (path: string, name: string, spec: object) =>
  cluster.call('POST', path, {
    apiVersion: 'belay.dev/v1',
    kind: path === CIRCUITS ? 'Circuit' : 'ProviderEdge',
    metadata: { name },
    spec,
  });
const patch = (path: string, name: string, body: object) => cluster.call('PATCH', `${path}/${name}`, body);
const namesIn = async (path: string) =>
  (await cluster.call('GET', path)).items.map(({ metadata }: any) => metadata.name);
const idsOn = async (pe: Gateway) => (await pe.show('circuits')).map(({ circuit }) => circuit);
const spare = (number: number, keys = {}) => ({ ends: [{ ports: `pe1/spare${number}` }], ...keys });

/** The status for the present generation, with each condition as "reason: message". */
async function statusOf(path: string, name: string): Promise<any> {
  const { metadata, status } = await cluster.call('GET', `${path}/${name}`);
  if (status?.observedGeneration !== metadata.generation) return {};
  const conditions = status.conditions.map(({ type, reason, message }: any) => [type, `${reason}: ${message}`]);
  return { ...status, ...Object.fromEntries(conditions) };
}

const verdict = (path: string, name: string, words: RegExp) =>
  expect.poll(async () => (await statusOf(path, name)).Applied).toMatch(words);
const acmeIs = (wanted: object) => expect.poll(() => statusOf(CIRCUITS, 'cid-0042')).toMatchObject(wanted);

const metricsOf = async (address: string) => (await fetch(`http://${address}:9464/metrics`)).text();
const leader = () =>
  until('one leader', async () => {
    const running = [...provisioners].filter(([, program]) => program.running);
    const metrics = await Promise.all(running.map(([address]) => metricsOf(address)));
    const leaders = running.filter((_, index) => /^belay_provisioner_leader.* 1$/m.test(metrics[index]!));
    return leaders.length === 1 && { address: leaders[0]![0], program: leaders[0]![1] };
  });

beforeAll(async () => {
  network = Object.assign(new DualHomed(testbed(), { bfd: { interval: '200ms', multiplier: 5 } }), {
    bundle: 'be-ac0',
  });
  [pe1, pe2] = network.pes as [Gateway, Gateway];
  // Watches end within 2 s, and are served from etcd itself, so that a test can make one expire.
  await cluster.start({ 'min-request-timeout': 1, 'watch-cache': false });
  release = await new Release(bed, cluster, network.core).install();
  for (const address of [bed.newAddress(), bed.newAddress()])
    provisioners.set(address, release.startProvisioner(address));
  for (const pe of network.pes) {
    pe.config['redundancy-groups'][0].mlacp.bundles = [];
    release.startContainer(pe, 'guard');
    pe.start = async () => Object.assign(pe, { program: release.startContainer(pe, 'gateway') });
  }
});
afterEach(({ task }) => void (task.result?.state === 'fail' && console.error(bed.transcript())));
afterAll(() => bed.close());

test('a gateway that cannot start with its first settings says why, and keeps none of them', async () => {
  await create(EDGES, 'pe1', { 'router-id': '10.0.0.77', peers: pe1.config['peers'] });
  await pe1.start();
  await verdict(EDGES, 'pe1', /^Refused: pe1 cannot start: .*10\.0\.0\.77/);
  expect(await pe1.program.exited).toBe(1);
  await cluster.call('DELETE', `${EDGES}/pe1`);
});

test('gateways start from their ProviderEdges, and a Circuit carries traffic', async () => {
  const started = network.start();
  await create(CIRCUITS, 'cid-0042', ACME);
  await create(EDGES, 'pe1', pe1.config);
  await create(EDGES, 'pe2', pe2.config);
  await started;
  await acmeIs({
    state: 'protected',
    active: 'pe1',
    nodes: ['pe1', 'pe2'],
    Ready: expect.stringMatching(/^Protected/),
  });
  expect((await pe1.show('revisions')).map(({ source }) => source)).toEqual(['kubernetes', 'kubernetes']);
  const tableOf = async (path: string) => {
    const table = await cluster.call('GET', path, undefined, 'application/json;as=Table;v=v1;g=meta.k8s.io');
    return Object.fromEntries(
      table.columnDefinitions.map(({ name }: any, at: number) => [name, table.rows[0].cells[at]]),
    );
  };
  expect(await tableOf(CIRCUITS)).toMatchObject({
    Customer: 'Acme',
    State: 'protected',
    Active: 'pe1',
    Id: 'CID-0042',
  });
  await expect.poll(() => tableOf(EDGES)).toMatchObject({ 'Router id': '10.0.0.1', Ready: 'True', Status: 'Applied' });
});

test('a bad Circuit gets its cause, and holds up no other', async () => {
  const bad: Record<string, [object, RegExp]> = {
    misspelt: [{ ends: [{ ports: 'pe1/east', vlann: 5 }] }, /^Invalid: unknown key "vlann". Did you mean vlan/],
    empty: [{ ends: [{ ports: 'pe1/east', vlan: null }] }, /^Invalid: vlan has no value/],
    rounded: [spare(3, { customer: 2 ** 60 }), /^Invalid: customer is too large/],
    nowhere: [{ ends: [{ ports: 'pe9/east' }] }, /^Refused: .*names pe9/],
    clashing: [{ ends: [{ ports: ['pe1/ac0', 'pe1/ac1'] }] }, /^Refused: pe1: .*ac0/],
    twin: [spare(4, { id: 'CID-0042' }), /^Duplicate: The Circuit cid-0042/],
  };
  await Promise.all([
    ...Object.entries(bad).map(([name, [spec]]) => create(CIRCUITS, name, spec)),
    create(CIRCUITS, 'good', spare(7)),
  ]);
  for (const [name, [, cause]] of Object.entries(bad)) await verdict(CIRCUITS, name, cause);
  await verdict(CIRCUITS, 'good', /^Applied/);
  await expect(patch(CIRCUITS, 'good', { spec: { id: 'other' } })).rejects.toThrow(/id cannot change/);
  await patch(CIRCUITS, 'good', { spec: { mtu: 1 } });
  await verdict(CIRCUITS, 'good', /^Invalid: mtu must be/);
  await Promise.all(Object.keys(bad).map((name) => cluster.call('DELETE', `${CIRCUITS}/${name}`)));
  await expect.poll(() => namesIn(CIRCUITS)).toEqual(['cid-0042', 'good']);
  expect(await idsOn(pe1)).toEqual(['CID-0042', 'good']);
});

test('a change of a ProviderEdge is a revision, unless it is bad, disagrees with a peer or would interrupt', async () => {
  const [group] = pe1.config['redundancy-groups'];
  const changeGroup = (keys: object) => patch(EDGES, 'pe1', { spec: { 'redundancy-groups': [{ ...group, ...keys }] } });
  await create(EDGES, 'pe3', { 'router-id': '10.0.0.3', password: 'hunter2' });
  await verdict(EDGES, 'pe3', /^Invalid: unknown key "password"/);
  await changeGroup({ mlacp: { ...group.mlacp, 'node-id': 2 } });
  await verdict(EDGES, 'pe1', /^Mismatch: .*both have node-id 2/);
  await changeGroup({ 'core-interfaces': 'core0' });
  await verdict(EDGES, 'pe1', /^NeedsForce: .*CID-0042.*belay.dev\/force=3$/);
  await patch(EDGES, 'pe1', { metadata: { annotations: { 'belay.dev/force': '3' } } });
  await verdict(EDGES, 'pe1', /^Applied/);
  expect((await pe1.show('revisions')).at(-1)).toMatchObject({
    source: 'kubernetes',
    reason: expect.stringContaining('core-interfaces'),
  });
  expect([pe1.program, ...provisioners.values()].map(({ output }) => output).join()).not.toContain('hunter2');
});

test('after a watch has expired, what it missed is found', async () => {
  const { program } = await leader();
  program.signal('SIGSTOP');
  await until('its watches to end', async () => {
    const open = /^apiserver_longrunning_requests.*resource="circuits",scope="namespace".* (\d+)$/m;
    return open.exec(await cluster.call('GET', '/metrics'))![1] === '0';
  });
  await cluster.call('DELETE', `${CIRCUITS}/good`);
  const { metadata } = await create(CIRCUITS, 'missed', spare(8));
  await cluster.compact(metadata.resourceVersion);
  program.signal('SIGCONT');
  await expect.poll(() => namesIn(CIRCUITS)).toEqual(['cid-0042', 'missed']);
  await verdict(CIRCUITS, 'missed', /^Applied/);
  expect(await idsOn(pe1)).toEqual(['CID-0042', 'missed']);
});

test("when the gateway's whole container is killed its link goes down, and the status follows the failover", async () => {
  expect(await network.settled()).toBe(pe1);
  await network.measure('a container killed', async () => {
    await pe1.program.stop('SIGKILL');
    await pe2.row('mlacp', { role: 'active' });
  });
  expect(pe1.host.link('ac0').flags).not.toContain('UP');
  await acmeIs({ state: 'unprotected', active: 'pe2' });
  const events = async () =>
    (await cluster.call('GET', `/api/v1/namespaces/${NAMESPACE}/events?fieldSelector=involvedObject.name=cid-0042`))
      .items;
  await expect.poll(events).toContainEqual(expect.objectContaining({ type: 'Warning', reason: 'Unprotected' }));
});

test('another replica takes over, and a deletion waits for the one PE that has the circuit', async () => {
  expect(await (await leader()).program.stop()).toBe(0);
  await cluster.call('DELETE', `${CIRCUITS}/missed`);
  await verdict(CIRCUITS, 'missed', /^Waiting: .*pe1/);
  await pe1.start();
  await expect.poll(() => namesIn(CIRCUITS)).toEqual(['cid-0042']);
  expect(await idsOn(pe1)).toEqual(['CID-0042']);
  await acmeIs({ state: 'protected', active: 'pe2' });
});

test('a PE with an empty disk gets its settings and its circuits again', async () => {
  await pe1.program.stop('SIGKILL');
  await acmeIs({ state: 'unprotected' });
  rmSync(pe1.data, { recursive: true });
  await pe1.start();
  await acmeIs({ state: 'protected', active: 'pe2' });
  expect(await idsOn(pe1)).toEqual(['CID-0042']);
});

test('deleting the CRD costs no circuit, and a new resource adopts it without a revision', async () => {
  const revisions = await pe2.show('revisions');
  await cluster.call('DELETE', `${DEFINITIONS}/circuits.belay.dev`);
  await expect.poll(() => namesIn(DEFINITIONS)).toEqual(['provideredges.belay.dev']);
  await cluster.call('POST', DEFINITIONS, parse(readFileSync(`${CHART}/crds/circuits.belay.dev.yaml`, 'utf8')));
  const { address } = await leader();
  await expect.poll(() => metricsOf(address)).toMatch(/^belay_provisioner_orphaned_circuits.* 1$/m);
  await until('the kind to be served', () => create(CIRCUITS, 'cid-0042', ACME));
  await acmeIs({ state: 'protected', active: 'pe2' });
  expect(await pe2.show('revisions')).toEqual(revisions);
});

test('deleting a Circuit stops its traffic', async () => {
  await network.talker.steady();
  await cluster.call('DELETE', `${CIRCUITS}/cid-0042`);
  await expect.poll(() => namesIn(CIRCUITS)).toEqual([]);
  expect([await idsOn(pe1), await idsOn(pe2)]).toEqual([[], []]);
  const echoes: number[] = [];
  await until(
    'ten looks without an echo',
    async () => echoes.unshift((await network.talker.tally()).echoes) && echoes[0] === echoes[10],
  );
});

test('a Circuit may be a lightpath, on a wavelength with a fraction', async () => {
  for (const [own, other] of [network.pes, network.pes.toReversed()] as Gateway[][]) {
    const address = other!.config['router-id'];
    const dataLink = { id: 1, 'remote-id': 1, wavelength: 1550.12, 'min-power': -18.5, 'max-error-rate': 1e-9 };
    const neighbor = {
      ...{ 'node-id': address, 'control-channels': [{ id: 1, address, hello: '1s', dead: '10s' }] },
      'te-links': [{ id: 1, 'remote-id': 1, 'data-links': [dataLink] }],
    };
    await patch(EDGES, own!.name, { spec: { lmp: { neighbors: { [other!.name]: neighbor } } } });
  }
  for (const { name } of network.pes) await verdict(EDGES, name, /^Applied/);
  await create(CIRCUITS, 'w-1', { customer: 'Nordbank', lightpath: ['pe1/1/1'] });
  for (const pe of network.pes) await pe.command('signal', '1/1', 'ok');
  await expect.poll(() => statusOf(CIRCUITS, 'w-1')).toMatchObject({ state: 'unprotected', nodes: ['pe1', 'pe2'] });
  await cluster.call('DELETE', `${CIRCUITS}/w-1`);
  await expect.poll(() => namesIn(CIRCUITS)).toEqual([]);
  expect([await idsOn(pe1), await idsOn(pe2)]).toEqual([[], []]);
});

test('the service account can do no more than it needs', async () => {
  const user = `system:serviceaccount:${NAMESPACE}:belay-provisioner`;
  for (const [verb, resource, group, namespace = NAMESPACE] of [
    ['get', 'secrets', ''],
    ['delete', 'circuits', 'belay.dev'],
    ['patch', 'provideredges', 'belay.dev'],
    ['update', 'leases', 'coordination.k8s.io'],
    ['list', 'circuits', 'belay.dev', 'default'],
  ]) {
    const review = { spec: { user, resourceAttributes: { verb, resource, group, namespace } } };
    const { status } = await cluster.call('POST', '/apis/authorization.k8s.io/v1/subjectaccessreviews', review);
    expect(status.allowed, `${verb} ${resource}`).toBe(false);
  }
  for (const { output } of provisioners.values()) expect(output).not.toMatch(/\(403\)/);
});

test('without the API server, the provisioner and NATS, a gateway restarts from its revision and forwards', async () => {
  await create(CIRCUITS, 'cid-0042', ACME);
  await acmeIs({ state: 'protected', active: 'pe1' });
  const { address, program } = await leader();
  await cluster.server.destroy();
  await expect.poll(async () => (await fetch(`http://${address}:9464/readyz`)).status).toBe(503);
  await Promise.all([program, release.nats, pe1.program].map((each) => each.stop('SIGKILL')));
  await pe2.row('mlacp', { role: 'active' });
  await pe1.start();
  await network.settled();
  await network.measure('a switchover to the restarted gateway', async () => {
    await pe1.command('switchover', 'CID-0042', '--to', 'pe1');
    await pe1.row('mlacp', { role: 'active' });
  });
});
