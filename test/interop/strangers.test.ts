import { expect, test, type TestContext } from 'vitest';
import { certificate } from '../e2e/harness/credentials';
import { belayOn, BELAY, type Gateway, type Host, members, until } from './harness';
import { testbed } from './harness/hooks';

const TOKEN = 'a-token-for-this-test-only';

/** A gateway at 10.0.0.1 with one customer, and another host on its network. */
function setUp(context: TestContext): { pe: Gateway; stranger: Host } {
  const [pe, other] = members(testbed(context));
  const bundles = [{ name: 'acme-bank', roid: 7, key: 1, ports: ['ac0'] }];
  pe.config['dataplane'] = 'none';
  pe.config['redundancy-groups'][0].mlacp = { 'node-id': 1, 'system-id': '02:00:00:00:00:01', bundles };
  return { pe, stranger: other.host };
}

async function startNats(host: Host, settings: string): Promise<void> {
  const file = host.bed.write('nats.conf', `jetstream { store_dir: "${host.bed.path('nats')}" }\n${settings}`);
  const server = host.start('nats', ['nats-server', '-c', file]);
  await server.ready(() => server.output.includes('Server is ready'));
}

const USERS = 'authorization { users: [{ user: pe, password: secret }, { user: guest, password: guest }] }';

test.for([
  ['has no users', '', '10.0.0.1'],
  ['has no users, and the gateway reaches it on loopback', '', '127.0.0.1'],
  ["never asked for the gateway's password", '', 'pe:secret@10.0.0.1'],
  ['also lets in those without a password', `${USERS}\nno_auth_user: guest`, 'pe:secret@10.0.0.1'],
] as const)('a gateway takes no command from a NATS that %s', async ([, settings, url], context) => {
  const { pe, stranger } = setUp(context);
  await startNats(pe.host, settings);
  await pe.start('--nats', url);
  const ask = (...words: string[]) => belayOn(stranger, [...words, '--node', pe.name, '--nats', '10.0.0.1']);
  await until('the gateway on NATS', async () => (await ask('show', 'ldp')).status === 0);
  expect(await ask('drain', '--force')).toMatchObject({ status: 1, stderr: expect.stringMatching(/takes no command/) });
  await pe.row('alarms', { code: 'nats-anonymous' });
});

test('through a NATS that has users, a user gives commands and a stranger cannot', async (context) => {
  const { pe, stranger } = setUp(context);
  await startNats(pe.host, USERS);
  await pe.start('--nats', 'pe:secret@10.0.0.1');
  const drain = (url: string) => belayOn(stranger, ['drain', '--force', '--node', pe.name, '--nats', url]);
  await until('the drain', async () => (await drain('guest:guest@10.0.0.1')).status === 0);
  expect((await drain('10.0.0.1')).stderr).toMatch(/Authorization/);
  expect(await pe.alarms()).not.toContain('nats-anonymous');
});

/** The status and the body. */
function request(from: Host, url: string, init: object = {}, ca = ''): Promise<string> {
  const script = `fetch('${url}', ${JSON.stringify(init)}).then(async (r) => console.log(r.status, await r.text()))`;
  return until(url, () => from.run(['env', `NODE_EXTRA_CA_CERTS=${ca}`, process.execPath, '-e', script]));
}
const headers = { Authorization: `Bearer ${TOKEN}` };

test('beyond loopback, HTTP shows no customer without a token, and takes none in clear', async (context) => {
  const { pe, stranger } = setUp(context);
  const { bed } = pe.host;
  const flags = ['--http', '0.0.0.0:9464', '--http-token-file', bed.write('tokens', `noc:${TOKEN}`)];
  await pe.start(...flags);
  const plain = (path: string, init?: object) => request(stranger, `http://10.0.0.1:9464${path}`, init);
  expect(await plain('/healthz')).toMatch(/^200/);
  expect(await plain('/readyz')).toMatch(/^503 .*only on loopback/);
  const metrics = await plain('/metrics', { headers });
  expect(metrics).toMatch(/^belay_bundle_active{.*roid="7"/m);
  expect(metrics).not.toContain('acme');
  expect(await plain('/api/v1/show/mlacp')).toMatch(/^403/);
  expect(await plain('/api/v1/drain', { method: 'POST', headers })).toMatch(/^403 .*tokens need TLS/);
  await pe.row('alarms', { code: 'http-unavailable' });

  await pe.program.stop();
  const { cert, key } = certificate(bed, 'http', '10.0.0.1');
  await pe.start(...flags, '--http-cert', cert, '--http-key', key);
  const secure = (path: string, init?: object) => request(stranger, `https://10.0.0.1:9464${path}`, init, cert);
  expect(await secure('/api/v1/show/mlacp')).toMatch(/^401/);
  expect(await secure('/api/v1/show/mlacp', { headers })).toMatch(/^200 .*acme-bank/);
  expect(await secure('/metrics', { headers })).toContain('bundle="acme-bank"');
});

test('beyond loopback, the console needs tokens and TLS', async (context) => {
  const { pe, stranger } = setUp(context);
  const { host } = pe;
  const words = ['serve', 'console', '--nats', '127.0.0.1', '--http', '10.0.0.1:8080'];
  expect(await belayOn(host, words)).toMatchObject({ status: 2, stderr: expect.stringContaining('--http-token-file') });
  const { cert, key } = certificate(host.bed, 'http', '10.0.0.1');
  const tokens = host.bed.write('tokens', `proxy:${TOKEN}`);
  host.start('console', [
    process.execPath,
    BELAY,
    ...words,
    '--http-token-file',
    tokens,
    '--http-cert',
    cert,
    '--http-key',
    key,
  ]);
  const fleet = (init?: object) => request(stranger, 'https://10.0.0.1:8080/api/console/circuits', init, cert);
  expect(await fleet()).toMatch(/^401/);
  expect(await fleet({ headers })).toMatch(/^200/);
});
