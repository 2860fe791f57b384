import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { authorization, certificate } from '../e2e/harness/credentials';
import { DualHomed, KernelNetwork, serviceOf, Tap, type Gateway, type Host } from '../interop/harness';
import { sharedTestbed, testbed } from '../interop/harness/hooks';
import { Image, type Stores } from './image';
import { render, SECURED } from './tools';

const CORE = '10.0.0.254';
const bed = sharedTestbed();
let network: DualHomed;
let image: Image;
let objects: any[];
let stores: Stores;

const podOf = (name: string, among = objects): any =>
  among.find((one) => one.metadata.name === name && one.spec?.template).spec.template.spec;
const get = (host: Host, url: string): Promise<string> =>
  host.run([process.execPath, '-e', `fetch('${url}').then(async (r) => console.log(r.status, await r.text()))`]);

/** The pod's process that runs with these words. It descends from the one that the test started. */
function descendant(pid: number, words: RegExp): number | undefined {
  if (words.test(readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' '))) return pid;
  const children = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .filter((name) => parentOf(name) === pid);
  return children.map((child) => descendant(Number(child), words)).find(Boolean);
}

function parentOf(pid: string): number | undefined {
  try {
    return Number(/^PPid:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]);
  } catch {
    return undefined;
  }
}

const pidIn = ({ program }: Gateway, words: RegExp): number => descendant(program.child.pid!, words)!;

function runAsPod(pe: Gateway, mounted: Stores, pod = podOf('belay-gateway')): void {
  pe.start = async () => {
    const fields = { 'spec.nodeName': pe.name, 'status.hostIP': pe.config['router-id'] };
    pe.program = await image.startPod(pe.host, pod, fields, mounted, pe.data);
    await pe.program.ready(() => pe.show('alarms'));
    return pe;
  };
}

beforeAll(async () => {
  network = new DualHomed(bed(), { bfd: { interval: '100ms', multiplier: 3 } });
  image = new Image(bed());
  const config = JSON.stringify({
    version: 1,
    nodes: Object.fromEntries(network.pes.map((pe) => [pe.name, pe.config])),
  });
  const values = { ...SECURED, config, nats: { ...SECURED.nats, externalUrl: `tls://${CORE}:4222` } };
  [objects] = await Promise.all([render(bed().write('values.yaml', JSON.stringify(values))), image.build()]);

  const { cert, key } = certificate(bed(), 'nats', CORE);
  const settings = bed().write(
    'nats.conf',
    `${authorization(bed())}\ntls { cert_file: "${cert}", key_file: "${key}" }\n`,
  );
  network.core.start('nats', ['nats-server', '-c', settings, '-a', CORE, '-js', '-sd', bed().path('jetstream')]);
  const file = (name: string): string => readFileSync(bed().path(name), 'utf8');
  stores = {
    'belay-gateway': objects.find(({ kind }) => kind === 'ConfigMap').data,
    keys: {},
    tokens: { tokens: 'noc:a-token-for-this-test-only\n' },
    'nats-tls': { 'ca.crt': file('nats.crt') },
    gateways: { pe1: file('pe1'), pe2: file('pe2') },
    services: { service: file('service') },
  };
  await image.startPod(network.core, podOf('belay-mlacp'), { 'status.podIP': CORE }, stores);
  for (const pe of network.pes) runAsPod(pe, stores);
  await network.start();
}, 600_000);

test('the image is not root by default, and a gateway has six capabilities', async () => {
  expect((await image.config()).User).toBe('65532:65532');
  const status = readFileSync(`/proc/${pidIn(network.pes[0]!, /^node \S+ run/)}/status`, 'utf8');
  expect(status).toMatch(/^CapEff:\s+000000c000803400$/m);
});

test("the chart's probes pass", async () => {
  for (const { host } of network.pes) {
    const { readinessProbe, livenessProbe, ports } = podOf('belay-gateway').containers[0];
    for (const { httpGet } of [readinessProbe, livenessProbe]) {
      expect(await get(host, `http://${httpGet.host}:${ports[0].containerPort}${httpGet.path}`)).toMatch(/^200/);
    }
  }
  await expect.poll(() => get(network.core, `http://${CORE}:9464/readyz`)).toMatch(/^200/);
});

test('traffic fails over when a pod is stopped, and when its gateway is killed', async () => {
  const stopped = await network.settled();
  await network.measure('a pod stopped', async () => {
    process.kill(pidIn(stopped, /^\/bin\/sh \S+belay run/), 'SIGTERM');
    expect(await stopped.program.exited).toBe(0);
    await network.other(stopped).row('mlacp', { role: 'active' });
  });
  await stopped.start();
  const killed = await network.settled();
  const { outageMs } = await network.measure("a pod's gateway killed", async () => {
    process.kill(pidIn(killed, /^node \S+ run/), 'SIGKILL');
    await network.other(killed).row('mlacp', { role: 'active' });
  });
  // The CE would take 3 s to notice, had the guard not taken the link down.
  expect(outageMs).toBeLessThan(2000);
  expect(await killed.program.exited).toBe(137);
});

test("a pod carries a pseudowire in the kernel, to a gateway that has only the systemd unit's capabilities", async (context) => {
  const kernel = new KernelNetwork(testbed(context), 2, 'udp');
  const [pod, unit] = kernel.pes as [Gateway, Gateway];
  pod.config['services'] = [serviceOf(1, [unit.name], { port: 'ac0' })];
  unit.config['services'] = [serviceOf(1, [pod.name], { port: 'ac0' })];
  // Debian 12's default profile is one of those that allow bpf() only with CAP_SYS_ADMIN.
  const profile = JSON.parse(readFileSync('/usr/share/containers/seccomp.json', 'utf8'));
  for (const rule of profile.syscalls) rule.names = rule.names.filter((name: string) => name !== 'bpf');
  profile.syscalls.push({ names: ['bpf'], action: 'SCMP_ACT_ALLOW', includes: { caps: ['CAP_BPF'] } });
  bed().write('bpf.json', JSON.stringify(profile));
  const values = JSON.parse(readFileSync(bed().path('values.yaml'), 'utf8'));
  values.gateway.seccompProfile = { type: 'Localhost', localhostProfile: 'bpf.json' };
  const rendered = await render(bed().write('ebpf-values.yaml', JSON.stringify(values)));
  const config = { 'belay.yaml': readFileSync(pod.save(), 'utf8') };
  runAsPod(pod, { ...stores, 'belay-gateway': config }, podOf('belay-gateway', rendered));
  const [, names] = /^AmbientCapabilities=(.*)$/m.exec(readFileSync('deploy/systemd/belay.service', 'utf8'))!;
  const capabilities = names!.toLowerCase().replaceAll('cap_', '+').replaceAll(' ', ',');
  unit.wrapper = ['setpriv', `--bounding-set=-all,${capabilities}`];
  const [near, far] = kernel.pes.map((pe) => new Tap(kernel.customer(`${pe.name}-customer`, pe, 'ac0'))) as [Tap, Tap];
  await Promise.all([kernel.start(), near.start(), far.start()]);
  await near.reach(far, 'out');
  await far.reach(near, 'back');
  for (const { host } of kernel.pes)
    expect(await host.run(['ss', '-Hlun']), "BFD's ports stay free").not.toMatch(/:[34]784\b/);
});

test('the alerts and the dashboard use only metrics that exist', async () => {
  const { host } = network.pes.find(({ program }) => program.running)!;
  const served =
    (await get(host, 'http://127.0.0.1:9464/metrics')) + (await get(network.core, `http://${CORE}:9464/metrics`));
  const used = ['alerts.yaml', 'dashboard.json']
    .map((name) => readFileSync(`deploy/monitoring/${name}`, 'utf8'))
    .join();
  for (const name of new Set(used.match(/\b(belay|nodejs)_\w+/g))) expect(served).toContain(`# TYPE ${name} `);
});
