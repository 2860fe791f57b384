import { afterAll, beforeAll, expect, test } from 'vitest';
import { Bed, until } from '../e2e/harness';
import { Kubernetes } from './kubernetes';
import { CHART, CUSTOMISED, render, run, SECURED, tool } from './tools';

const PODS = '/api/v1/namespaces/default/pods';
const VALUES = {
  plain: { config: 'nodes: { pe1: {}, pe2.lon.example.net: {} }' },
  secured: { ...SECURED, existingConfigMap: 'fleet', nats: { ...SECURED.nats, authorizationSecret: 'users' } },
  customised: CUSTOMISED,
  external: {
    gateway: { hostPaths: ['/var/run/openvswitch'], http: { expose: true, tlsSecret: 'http-tls' } },
    nats: { externalUrl: 'tls://a:4222,tls://b:4222' },
    stream: { maxBytes: '10GiB', replicas: 5 },
  },
};

let bed: Bed;
let cluster: Kubernetes;
const valuesFile = (name: keyof typeof VALUES): string => bed.write(`${name}.yaml`, VALUES[name]);

beforeAll(async () => {
  bed = new Bed();
  cluster = await new Kubernetes(bed).start();
  cluster.startDaemonSetController();
});
afterAll(() => bed.close());

test.for(['plain', 'secured', 'customised', 'external'] as const)(
  'with %s values, it lints and the API server accepts it',
  async (name) => {
    await run(tool('helm'), 'lint', '--strict', CHART, '-f', valuesFile(name));
    const objects = await render(valuesFile(name));
    expect(objects.filter(({ kind }) => kind === 'Deployment')).toHaveLength(5);
    for (const object of objects) {
      const group = `${object.apiVersion === 'v1' ? '/api' : '/apis'}/${object.apiVersion}`;
      const resource = `${object.kind.toLowerCase().replace(/y$/, 'ie')}s`;
      const scope = object.kind.startsWith('Cluster') ? '' : '/namespaces/default';
      await cluster.call('POST', `${group}${scope}/${resource}?dryRun=All&fieldValidation=Strict`, object);
    }
  },
);

test('all but the gateways meet the restricted Pod Security Standard', async () => {
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  await cluster.call('POST', '/api/v1/namespaces', { metadata: { name: 'strict', labels } });
  for (const { kind, spec } of (await render(valuesFile('plain'))).filter(({ spec }) => spec?.template)) {
    const { volumes, ...rest } = spec.template.spec;
    const claims = kind === 'StatefulSet' ? [{ name: 'data', emptyDir: {} }] : [];
    const pod = { metadata: { name: 'trial' }, spec: { ...rest, volumes: [...volumes, ...claims] } };
    const created = cluster.call('POST', '/api/v1/namespaces/strict/pods?dryRun=All', pod);
    if (kind === 'DaemonSet') await expect(created).rejects.toThrow(/PodSecurity/);
    else await created;
  }
});

test('an upgrade keeps every key, and makes one for a new node', async () => {
  await cluster.call('POST', '/api/v1/namespaces', { metadata: { name: 'keys' } });
  const keysWith = async (nodes: string): Promise<Record<string, object>> => {
    const values = bed.write('nodes.yaml', { config: `nodes: { ${nodes} }` });
    await cluster.helm('upgrade', '--install', '-n', 'keys', 'belay', CHART, '-f', values);
    const { items } = await cluster.call('GET', '/api/v1/namespaces/keys/secrets?fieldSelector=type=Opaque');
    return Object.fromEntries(items.map(({ metadata, data }: any) => [metadata.name, data]));
  };
  const before = await keysWith('pe1: {}');
  expect(Object.keys(before)).toContain('belay-key-pe1');
  expect(await keysWith('pe1: {}, pe2: {}')).toEqual({ ...before, 'belay-key-pe2': expect.anything() });
});

test("Kubernetes' own controller upgrades one gateway at a time, on the labelled hosts only", async () => {
  const hosts = ['pe1', 'pe2', 'pe3', 'worker'];
  for (const name of hosts) {
    await cluster.call('POST', '/api/v1/nodes', {
      metadata: { name, labels: name === 'worker' ? {} : { 'belay/pe': 'true' } },
    });
  }
  const release = ['belay', CHART, '-f', valuesFile('plain'), '--set', 'gateway.minReadySeconds=1'];
  const pods = async (): Promise<any[]> =>
    (await cluster.call('GET', `${PODS}?labelSelector=app.kubernetes.io/component=gateway`)).items;
  const isReady = (pod: any): boolean => pod.status.conditions?.[0]?.status === 'True';
  const makeReady = ({ metadata }: any) =>
    cluster.call('PATCH', `${PODS}/${metadata.name}/status`, {
      status: { phase: 'Running', conditions: [{ type: 'Ready', status: 'True', lastTransitionTime: new Date() }] },
    });
  await cluster.helm('install', ...release);
  await expect.poll(pods).toHaveLength(3);
  const keyPods = async () =>
    (await cluster.call('GET', `${PODS}?labelSelector=app.kubernetes.io/component=key-pe1`)).items;
  await expect.poll(keyPods).toHaveLength(1);
  expect(JSON.stringify((await keyPods())[0].spec.affinity)).toContain('["pe1"]');
  await Promise.all((await pods()).map(makeReady));
  const daemonSet = '/apis/apps/v1/namespaces/default/daemonsets/belay-gateway';
  await expect.poll(async () => (await cluster.call('GET', daemonSet)).status.numberAvailable).toBe(3);

  await cluster.helm('upgrade', ...release, '--set', 'image.tag=next');
  for (let upgraded = 0; upgraded < 3; upgraded++) {
    const starting = await until('the next pod', async () => (await pods()).find((pod) => !isReady(pod)));
    expect(starting.spec.containers[0].image).toBe('belay:next');
    expect((await pods()).filter(isReady)).toHaveLength(2);
    await makeReady(starting);
  }
});
