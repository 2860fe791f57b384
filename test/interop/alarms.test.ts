import { beforeAll, expect, test } from 'vitest';
import { DualHomed, type Gateway, type Program, until } from './harness';
import { sharedTestbed } from './harness/hooks';

const ADDRESS = '10.0.0.254';
const URL = `http://${ADDRESS}:9093`;
const COLLECTOR = `require('node:dgram').createSocket('udp4', (bytes) => console.log(String(bytes))).bind(514)`;

const bed = sharedTestbed();
let network: DualHomed;
let pe1: Gateway;
let pe2: Gateway;
let alertmanager: Program;
let syslog: Program;

async function alerts(): Promise<any[]> {
  return JSON.parse(await network.core.run(['amtool', `--alertmanager.url=${URL}`, 'alert', 'query', '-o', 'json']));
}

const firing = async (): Promise<string[]> =>
  (await alerts()).map(({ labels }) => `${labels.node} ${labels.severity} ${labels.alertname}`).sort();

async function startAlertmanager(): Promise<void> {
  const file = bed().write('alertmanager.yaml', 'route: { receiver: noc }\nreceivers: [{ name: noc }]\n');
  alertmanager = network.core.start('alertmanager', [
    ...['prometheus-alertmanager', `--config.file=${file}`, `--storage.path=${bed().path('alertmanager')}`],
    ...[`--web.listen-address=${ADDRESS}:9093`, '--cluster.listen-address='],
  ]);
  await alertmanager.ready(alerts);
}

const lineOf = (pattern: RegExp): Promise<unknown> =>
  until(`syslog to have ${pattern}`, () => pattern.test(syslog.output));

beforeAll(async () => {
  const bundle = { customer: 'Acme', circuit: 'CID-1' };
  network = new DualHomed(bed(), { bfd: { interval: '100ms', multiplier: 3 }, bundle });
  [pe1, pe2] = network.pes as [Gateway, Gateway];
  for (const { config } of network.pes)
    Object.assign(config, { alertmanager: { url: URL }, syslog: { address: ADDRESS } });
  syslog = network.core.start('syslog', [process.execPath, '-e', COLLECTOR]);
  await startAlertmanager();
  await network.start();
});

test('planned work pages nobody, and its end moves the traffic back', async () => {
  const worked = await network.settled();
  const other = network.other(worked);
  expect(await worked.command('drain', '--reason', 'CHG-7: new card')).toMatchObject({ status: 0 });
  await worked.program.stop();
  await lineOf(new RegExp(`<189>.* ${other.name} .* peer-down \\[.* planned="CHG-7: new card" circuit="CID-1"]`));
  await other.row('alarms', { code: 'redundancy-lost', planned: 'CHG-7: new card' });
  expect((await other.command('show', 'alarms', 'acme')).stdout).toMatch(/peer-down[^]*planned CHG-7/);
  await expect.poll(firing, { timeout: 5000 }).toEqual([]);
  await worked.start();
  expect(await worked.command('drain', '--undo', '--restore')).toMatchObject({ status: 0 });
  expect(await worked.show('mlacp')).toMatchObject([{ role: 'active', switchedOver: false }]);
  await Promise.all([network.talker.steady(), network.far.steady()]);
});

test('stopping the only PE that has a bundle pages, through a restart of Alertmanager, until the PE is back', async () => {
  pe2.config['redundancy-groups'][0].mlacp.bundles = [];
  expect(await pe2.reload('--force')).toMatchObject({ status: 0 });
  await pe1.row('alarms', { code: 'redundancy-lost' });
  await until('traffic through pe1 alone', async () => (await network.talker.steady()).sinceOutage > 1000);
  await network.talker.reset();

  const critical = async () => (await firing()).filter((each) => each.includes('critical'));
  const stopped = pe1.program.stop();
  await expect.poll(critical, { timeout: 5000 }).toEqual(['pe1 critical bundle-down', 'pe2 critical bundle-down']);
  await stopped;
  await lineOf(/<186>.* pe1 .* bundle-down \[belay@32473 count="1" circuit="CID-1"]/);
  const own = (await alerts()).find(({ labels }) => labels.node === 'pe1' && labels.alertname === 'bundle-down');
  expect(own.annotations).toMatchObject({ circuits: 'CID-1', customers: 'Acme' });
  expect(Date.parse(own.endsAt) - Date.now()).toBeGreaterThan(20 * 3_600_000);

  await pe1.start();
  expect((await network.talker.steady()).lost).toBeGreaterThan(100);
  await lineOf(/<189>.* pe1 .* bundle-down \[belay@32473 count="0" recovered="CID-1"]/);
  await expect.poll(critical, { timeout: 5000 }).toEqual([]);

  await pe1.program.stop('SIGKILL');
  await expect.poll(critical, { timeout: 5000 }).toEqual(['pe2 critical bundle-down']);
  await alertmanager.stop();
  await startAlertmanager();
  await expect.poll(critical, { interval: 500 }).toEqual(['pe2 critical bundle-down']);
  await pe1.start();
  await network.talker.steady();
  await expect.poll(critical, { timeout: 5000 }).toEqual([]);
});
