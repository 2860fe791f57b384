import { afterAll, beforeAll, expect, test } from 'vitest';
import { findNatsServer } from '../../tools/nats-server.js';
import { Bed, until } from '../e2e/harness';
import { authorization, certificate } from '../e2e/harness/credentials';
import { Kubernetes } from './kubernetes';
import { CHART, render, run, SECURED, tool } from './tools';

const PODS = '/api/v1/namespaces/default/pods';
const VALUES = {
  plain: { config: 'nodes: {}' },
  secured: { ...SECURED, existingConfigMap: 'fleet', nats: { ...SECURED.nats, authorizationSecret: 'users' } },
  external: {
    config: 'nodes: {}',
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
});
afterAll(() => bed.close());

test.for(['plain', 'secured', 'external'] as const)(
  'with %s values, it lints and the API server accepts it',
  async (name) => {
    await run(tool('helm'), 'lint', '--strict', CHART, '-f', valuesFile(name));
    const objects = await render(valuesFile(name));
    expect(objects.filter(({ kind }) => kind === 'Deployment')).toHaveLength(4);
    for (const object of objects) {
      const group = `${object.apiVersion === 'v1' ? '/api' : '/apis'}/${object.apiVersion}`;
      const resource = `${object.kind.toLowerCase().replace(/y$/, 'ie')}s`;
      await cluster.call('POST', `${group}/namespaces/default/${resource}?dryRun=All&fieldValidation=Strict`, object);
    }
  },
);

test('a misspelt value, or no configuration, is refused', async () => {
  await expect(render(bed.write('misspelt.yaml', { config: 'x', gateway: { dataPth: '/x' } }))).rejects.toThrow(
    /dataPth/,
  );
  await expect(render(bed.write('empty.yaml', {}))).rejects.toThrow(/--set-file config/);
});

test('all but the gateways meet the restricted Pod Security Standard', async () => {
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  await cluster.call('POST', '/api/v1/namespaces', { metadata: { name: 'strict', labels } });
  for (const { kind, spec } of (await render(valuesFile('secured'))).filter(({ spec }) => spec?.template)) {
    const { volumes, ...rest } = spec.template.spec;
    const claims = kind === 'StatefulSet' ? [{ name: 'data', emptyDir: {} }] : [];
    const pod = { metadata: { name: 'trial' }, spec: { ...rest, volumes: [...volumes, ...claims] } };
    const created = cluster.call('POST', '/api/v1/namespaces/strict/pods?dryRun=All', pod);
    if (kind === 'DaemonSet') await expect(created).rejects.toThrow(/PodSecurity/);
    else await created;
  }
});

test("a NATS server takes the chart's configuration", async () => {
  const { data } = (await render(valuesFile('secured'))).find(({ data }) => data?.['nats.conf']);
  const { cert, key } = certificate(bed, 'nats', '127.0.0.1');
  bed.write('authorization.conf', authorization(bed));
  const text = data['nats.conf'].replace(/\/etc\/nats\/\w+\.crt/g, cert).replaceAll('/etc/nats/tls.key', key);
  // The oldest server that Belay supports lacks this one setting.
  const older = text.replace(', sync_interval: always', '');
  await run('env', 'POD_NAME=nats-0', findNatsServer()!, '-t', '-c', bed.write('nats.conf', older));
  expect(text).toContain('sync_interval: always');
});

test("Kubernetes' own controller upgrades one gateway at a time, on the labelled hosts only", async () => {
  const hosts = ['pe1', 'pe2', 'pe3', 'worker'];
  for (const name of hosts) {
    await cluster.call('POST', '/api/v1/nodes', {
      metadata: { name, labels: name === 'worker' ? {} : { 'belay/pe': 'true' } },
    });
  }
  const release = ['belay', CHART, '-f', valuesFile('plain'), '--set', 'gateway.minReadySeconds=1'];
  const pods = async (): Promise<any[]> => (await cluster.call('GET', PODS)).items;
  const isReady = (pod: any): boolean => pod.status.conditions?.[0]?.status === 'True';
  const makeReady = ({ metadata }: any) =>
    cluster.call('PATCH', `${PODS}/${metadata.name}/status`, {
      status: { phase: 'Running', conditions: [{ type: 'Ready', status: 'True', lastTransitionTime: new Date() }] },
    });
  await cluster.helm('install', ...release);
  await expect.poll(pods).toHaveLength(3);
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
