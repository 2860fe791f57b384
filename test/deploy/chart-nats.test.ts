import { appendFileSync, existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { findNatsServer } from '../../tools/nats-server.js';
import { BELAY, belayOn, members, until, type Gateway, type Host, type Program } from '../interop/harness';
import { sharedTestbed } from '../interop/harness/hooks';
import { render } from './tools';

const SERVICE = 'belay-nats.default.svc';
const bed = sharedTestbed();
let objects: any[];
let pe1: Gateway;
let cluster: Host;
let servers: Program[];

const podOf = (name: string): any =>
  objects.find((one) => one.metadata.name === name && one.spec?.template).spec.template.spec;

/** A pod's projected volume as a directory, from the rendered Secrets and ConfigMaps. */
function mount(pod: string, volume: string): string {
  // A second writing would empty files under a program that is reading them.
  if (existsSync(bed().path(pod, volume))) return bed().path(pod, volume);
  for (const { secret, configMap } of podOf(pod).volumes.find(({ name }: any) => name === volume).projected.sources) {
    if (!secret && !configMap) continue;
    const { name, items } = secret ?? configMap;
    const { data } = objects.find(
      (one) => one.metadata.name === name && one.kind === (secret ? 'Secret' : 'ConfigMap'),
    );
    for (const { key, path } of items ?? Object.keys(data).map((key) => ({ key, path: key }))) {
      bed().write(join(pod, volume, path), secret ? atob(data[key]) : data[key]);
    }
  }
  return bed().path(pod, volume);
}

/** A pod's `--nats` options, with its keys in `directory`. */
const natsFlags = (pod: string, directory: string): string[] =>
  podOf(pod).containers[0].args.flatMap((arg: string) =>
    arg.startsWith('--nats') ? arg.replace('/etc/belay-nats', directory) : [],
  );

function flagsOf(secret: string): string[] {
  const { data } = objects.find(({ kind, metadata }) => kind === 'Secret' && metadata.name === secret);
  for (const [key, value] of Object.entries<string>(data)) bed().write(join(secret, key), atob(value));
  return natsFlags('belay-gateway', bed().path(secret));
}

/** Runs a command on a host for which the chart's DNS names resolve. */
const withNames = (...command: string[]): string[] => [
  ...['unshare', '--mount', 'sh', '-c', 'mount --bind "$0" /etc/hosts && exec "$@"', bed().path('hosts')],
  ...command,
];
const drain = (flags: string[]) => belayOn(cluster, ['drain', '--undo', '--node', 'pe1', ...flags], withNames());

/** As server `index` of the StatefulSet, on an address of its own and with `keys` for its routes. */
function startServer(index: number, keys?: string): Program {
  const [directory, address] = [mount('belay-nats', 'config'), `10.0.0.1${index}`];
  const settings = readFileSync(join(directory, 'nats.conf'), 'utf8')
    .replaceAll('/etc/nats/route', keys ?? join(directory, 'route'))
    .replaceAll('/etc/nats', directory)
    .replace('/data', bed().path(`jetstream-${index}`))
    .replace('http_port: 8222', `http: "${address}:8222"`)
    .replace('port: 4222', `listen: "${address}:4222"`)
    // A server takes a route to any address of its host's interfaces for one to itself.
    .replace('port: 6222', `listen: "127.0.1.1${index}:6222"`)
    // The oldest server that Belay supports lacks this one setting.
    .replace(', sync_interval: always', '');
  const file = bed().write(join('belay-nats/config', `${index}.conf`), settings);
  return cluster.start(
    `nats ${index}`,
    withNames('env', `POD_NAME=belay-nats-${index}`, findNatsServer()!, '-c', file),
  );
}

beforeAll(async () => {
  const [first, second] = members(bed());
  [pe1, cluster] = [first, second.host];
  const bundles = [{ name: 'be1', roid: 1, key: 1, ports: ['ac0'] }];
  pe1.config['dataplane'] = 'none';
  pe1.config['redundancy-groups'][0].mlacp = { 'node-id': 1, 'system-id': '02:00:00:00:00:01', bundles };
  objects = await render(
    bed().write(
      'values.yaml',
      JSON.stringify({
        config: JSON.stringify({ nodes: { pe1: pe1.config, pe2: second.config } }),
        stream: { maxBytes: '15GiB' },
      }),
    ),
  );
  cluster.ip(...[0, 1, 2, 3].map((index) => `addr add 10.0.0.1${index}/24 dev eth0`));
  const routes = [0, 1, 2].map((index) => `127.0.1.1${index} belay-nats-${index}.belay-nats-routes.default.svc`);
  bed().write('hosts', [...routes, `10.0.0.10 ${SERVICE}`, ''].join('\n'));
  servers = [0, 1, 2].map((index) => startServer(index));
  const stream = podOf('belay-mlacp').containers[0].args.filter((arg: string) => arg.startsWith('--stream'));
  const flags = [...stream, ...natsFlags('belay-mlacp', mount('belay-mlacp', 'nats'))];
  cluster.start('mlacp', withNames(process.execPath, BELAY, 'serve', 'mlacp', ...flags));
});

test("a gateway runs before its key has come, and then joins the fleet with its node's key alone", async () => {
  const host = bed().path('host-key');
  mkdirSync(host);
  const run = [process.execPath, BELAY, 'run', pe1.save(), '--data', pe1.data, ...natsFlags('belay-gateway', host)];
  pe1.host.start('belay', withNames(...run));
  await pe1.row('alarms', { code: 'nats-unreachable' });
  const [{ command, args }] = podOf('belay-key-pe1').containers;
  const script = args[0].replaceAll('"/host', `"${host}`).replace('/etc/belay-nats', mount('belay-key-pe1', 'nats'));
  pe1.host.start('key', [...command, script]);
  await until('the gateway on NATS', async () => !(await pe1.alarms()).includes('nats-unreachable'));
  expect(statSync(join(host, 'tls.key')).mode & 0o777).toBe(0o600);
  const secretsOf = (pod: string) =>
    podOf(pod).volumes.flatMap(
      ({ projected }: any) => projected?.sources.flatMap(({ secret }: any) => secret?.name ?? []) ?? [],
    );
  expect(['belay-gateway', 'belay-key-pe1'].flatMap(secretsOf)).toEqual(['belay-key-pe1', 'belay-nats-trust']);
});

test('the operator gives commands; a stranger, the console and another node cannot', async () => {
  const operator = flagsOf('belay-nats-operator');
  expect(await drain(operator)).toMatchObject({ status: 0 });
  await until('the command in JetStream', async () =>
    /drain by/.test((await belayOn(cluster, ['events', ...flagsOf('belay-nats-console')], withNames())).stdout),
  );
  expect((await drain(operator.filter((flag) => !/^--nats-(cert|key)/.test(flag)))).stderr).toMatch(/^Cannot connect/);
  for (const other of ['belay-nats-console', 'belay-key-pe2']) {
    expect((await drain(flagsOf(other))).stderr).toMatch(/Permissions Violation/);
  }
});

test("the servers' limit follows from their volume, and has room for the stream of values.yaml's example", async () => {
  const script = "fetch('http://10.0.0.10:8222/jsz').then(async (reply) => console.log(await reply.text()))";
  const jetstream = async () => JSON.parse(await cluster.run([process.execPath, '-e', script]));
  await expect.poll(jetstream).toMatchObject({ config: { max_storage: 17 * 2 ** 30 }, reserved_storage: 15 * 2 ** 30 });
});

test('a server reads a renewed file again, without a restart', async () => {
  const { command, args } = podOf('belay-nats').containers[1];
  const pid = bed().write('nats.pid', String(servers[0]!.child.pid));
  const script = args[0].replaceAll('/etc/nats', mount('belay-nats', 'config')).replace('/run/nats/pid', pid);
  const reloader = cluster.start('reload', [...command, script]);
  // The container may not have looked at the files yet, so they go on changing.
  await until('the reload', () => {
    appendFileSync(bed().path('belay-nats/config/tls.crt'), '\n');
    return servers[0]!.output.includes('Reloaded server configuration');
  });
  await reloader.stop();
});

test("a node's key does not join the servers' cluster", async () => {
  flagsOf('belay-key-pe2');
  bed().write('belay-key-pe2/ca.crt', readFileSync(bed().path('belay-nats/config/route/ca.crt'), 'utf8'));
  startServer(3, bed().path('belay-key-pe2'));
  await until('the refusal', () =>
    servers.some(({ output }) => /TLS route handshake error: .*certificate/.test(output)),
  );
});

test('the console listens on loopback, and the users have the documented permissions', () => {
  expect(podOf('belay-console').containers[0].args).toContain('--http=127.0.0.1:8080');
  const subjectsIn = (text: string) =>
    text.replace(/{\s+user: "CN=gateway.pe2"[^]*?^ {4}}/m, '').match(/"(belay\.|\$|_INBOX).*?"/g);
  const made = objects.find(({ data }) => data?.['authorization.conf']).data['authorization.conf'];
  expect(subjectsIn(made)).toEqual(subjectsIn(readFileSync('deploy/nats/authorization.conf', 'utf8')));
});
