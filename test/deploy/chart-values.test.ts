import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { Bed } from '../e2e/harness';
import { CUSTOMISED, PART, render } from './tools';

const OPERATOR = ['ServiceMonitor', 'PrometheusRule'].map((kind) => `--api-versions=monitoring.coreos.com/v1/${kind}`);
const bed = new Bed();
afterAll(() => bed.close());

/** Servers of one's own spare Helm the making of keys. */
const EXTERNAL = { externalUrl: 'tls://nats:4222' };
const rendered = (values: object, ...flags: string[]) =>
  render(bed.write('values.yaml', { config: 'nodes: {}', ...values }), ...flags);

test.for<[object, RegExp]>([
  [{ gateway: { dataPth: '/x' } }, /dataPth/],
  [{ config: '' }, /--set-file config.*gateway.nodes/],
  [{ config: '', provisioner: { replicas: 0 }, nats: EXTERNAL }, /ProviderEdges need the provisioner/],
  [{ stream: { maxAge: '1y' } }, /stream.maxAge is "1y"/],
  [{ stream: { historyMaxAge: '1y' } }, /stream.historyMaxAge is "1y"/],
  [{ stream: { maxAge: '999999d' } }, /at most 100000d/],
  [{ stream: { maxBytes: '15 gigs' } }, /Give a size/],
  [{ stream: { maxBytes: '17GiB' } }, /has room for 16384MiB/],
  [{ stream: { replicas: 5 } }, /three NATS servers/],
  [{ gateway: { http: { expose: true, tokenSecret: 'tokens' } }, nats: EXTERNAL }, /tokens need TLS/],
  [{ gateway: { seccompProfile: { type: 'Localhost' } }, nats: EXTERNAL }, /localhostProfile/],
  [{ gateway: { podLabels: { 'app.kubernetes.io/name': 'x' } } }, /app.kubernetes.io\/name/],
  [
    { gateway: { http: { expose: false } }, monitoring: { prometheusRule: { enabled: true } }, nats: EXTERNAL },
    /loopback/,
  ],
  [{ console: { signIn: { issuer: 'https://id.example' } }, nats: EXTERNAL }, /needs clientId, allow/],
  [{ image: { digest: 'latest' } }, /digest/],
  [{ nats: { credentials: { gatewaySecret: 'mine' } } }, /nats.authorizationSecret/],
])('%j is refused', async ([values, cause]) => {
  await expect(rendered(values)).rejects.toThrow(cause);
});

test('every part takes labels, annotations, environment and placement', async () => {
  const objects = await rendered(CUSTOMISED);
  for (const { metadata } of objects)
    expect(metadata).toMatchObject({ labels: CUSTOMISED.commonLabels, annotations: CUSTOMISED.commonAnnotations });
  const parts = objects.filter(({ metadata, spec }) => spec?.template && metadata.name !== 'belay-key-pe1');
  expect(parts).toHaveLength(7);
  for (const { kind, spec } of parts) {
    const { metadata, spec: pod } = spec.template;
    expect(metadata).toMatchObject({ labels: { ...PART.podLabels, team: 'noc' }, annotations: PART.podAnnotations });
    expect(pod).toMatchObject({ nodeSelector: PART.nodeSelector, tolerations: PART.tolerations });
    expect(pod.containers[0].env).toContainEqual(PART.env[0]);
    if (kind !== 'StatefulSet') expect(pod.containers[0].image).toBe(`belay@${CUSTOMISED.image.digest}`);
    if (kind !== 'Deployment') expect(spec.updateStrategy).toEqual({ type: 'OnDelete' });
    if (kind === 'DaemonSet') expect(pod.securityContext.supplementalGroups).toEqual([997]);
  }
});

test('by default Prometheus reaches every pod that has metrics, and gets the rules of deploy/monitoring', async () => {
  const objects = await rendered({ nats: EXTERNAL, stream: { maxAge: '1 day 12h' } }, ...OPERATOR);
  const specOf = (wanted: string) => objects.find(({ kind }) => kind === wanted).spec;
  expect(specOf('PrometheusRule')).toEqual(parse(readFileSync('deploy/monitoring/alerts.yaml', 'utf8')));
  const { selector, endpoints } = specOf('ServiceMonitor');
  const scraped = objects.filter(({ metadata, spec }) => spec?.template && metadata.name !== 'belay-console');
  expect(scraped).toHaveLength(5);
  for (const { metadata, spec } of scraped) {
    const [{ args, ports }] = spec.template.spec.containers;
    expect(args).toContainEqual(expect.stringMatching(/^--http=\[\$\((HOST|POD)_IP\)\]:9464$/));
    expect(spec.template.metadata.annotations).toMatchObject({
      'prometheus.io/scrape': 'true',
      'prometheus.io/port': '9464',
    });
    const service = objects.find((one) => one.kind === 'Service' && one.metadata.name === metadata.name);
    expect(service.metadata.labels).toMatchObject(selector.matchLabels);
    expect(service.spec).toMatchObject({ selector: spec.selector.matchLabels, ports: [{ targetPort: ports[0].name }] });
    expect(endpoints).toContainEqual(expect.objectContaining({ port: service.spec.ports[0].name }));
  }
});

test('the services may reach the Alertmanagers that they are given', async () => {
  const objects = await rendered({ alertmanager: ['http://a:9093', 'http://b:9093'] });
  const specOf = (wanted: string) =>
    objects.find(({ kind, metadata }) => kind === wanted && metadata.name === 'belay-mlacp').spec;
  expect(specOf('Deployment').template.spec.containers[0].args).toContain('--alertmanager=http://a:9093,http://b:9093');
  expect(specOf('NetworkPolicy').policyTypes).toEqual(['Ingress']);
});

test('values of 0.1.0 with tokens or users of their own still render, with what they can run', async () => {
  const nats = { ...EXTERNAL, credentials: { gatewaySecret: 'gateways', serviceSecret: 'services' } };
  const text = JSON.stringify(await rendered({ gateway: { http: { tokenSecret: 'tokens' } }, nats }, ...OPERATOR));
  expect(text).toContain('--http=127.0.0.1:9464');
  expect(text).not.toMatch(/provisioner|await-settings|PrometheusRule/);
});

test('with a sign-in, the console leaves loopback, has its secret, and may reach its provider', async () => {
  const signIn = {
    issuer: 'https://id.example',
    clientId: 'belay',
    clientSecret: 'oidc',
    url: 'https://belay.example',
  };
  const objects = await rendered({ console: { signIn: { ...signIn, allow: ['@noc.example', 'group:noc'] } } });
  const specOf = (wanted: string) =>
    objects.find(({ kind, metadata }) => kind === wanted && metadata.name === 'belay-console').spec;
  const { containers, volumes } = specOf('Deployment').template.spec;
  expect(containers[0].args).toEqual(
    expect.arrayContaining([
      '--http=[$(POD_IP)]:8080',
      '--oidc-allow=@noc.example,group:noc',
      '--oidc-secret-file=/etc/belay-oidc/secret',
    ]),
  );
  expect(volumes).toContainEqual({ name: 'oidc', secret: { secretName: 'oidc' } });
  expect(specOf('NetworkPolicy')).toMatchObject({ policyTypes: ['Ingress'], ingress: [{ ports: [{ port: 'http' }] }] });
});
