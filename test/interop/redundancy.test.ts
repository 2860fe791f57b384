import { expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS, expectReplay, FAILURES } from './failures';
import { DualHomed, type Gateway, until } from './harness';
import { testbed } from './harness/hooks';

/** Slow enough that a stall of the machine does not move a role that the test expects to hold. */
const bfd = { interval: '100ms', multiplier: 3 };
const linkCut = FAILURES['the active link is cut']!;

async function expectMove(network: DualHomed, title: string, to: Gateway, action: () => unknown): Promise<void> {
  const { outageMs } = await network.measure(title, async () => {
    await action();
    await to.row('mlacp', { role: 'active' });
  });
  expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
}

test('three PEs take over in the order of their priorities, and a revertive bundle returns', async (context) => {
  const bundle = { revertive: true, 'revert-delay': '1s' };
  const network = await new DualHomed(testbed(context), { pes: 3, bfd, bundle }).start();
  const [pe1, pe2, pe3] = network.pes as [Gateway, Gateway, Gateway];
  await pe1.row('mlacp', { role: 'active' });
  expect(new Set((await network.ce.members('bond0')).map(({ partner }) => partner)).size).toBe(1);

  await expectMove(network, 'three PEs, the first loses its link', pe2, () => linkCut.inject(pe1, network));
  await expectMove(network, 'three PEs, the second is killed', pe3, () => pe2.program.stop('SIGKILL'));
  const repairedAt = Date.now();
  await expectMove(network, 'revertive return', pe1, () => linkCut.repair(pe1, network));
  expect(Date.parse((await pe1.row('mlacp', { role: 'active' })).since) - repairedAt).toBeGreaterThanOrEqual(1000);
  await expectReplay({ pes: [pe1, pe3] });
});

test('below its minimum of links a bundle leaves the PE whole, on the wire and in the bridge', async (context) => {
  const network = await new DualHomed(testbed(context), { portsPerPe: 2, bfd, bundle: { 'min-links': 2 } }).start();
  const first = await network.settled();
  const second = network.other(first);
  const enabled = async (): Promise<string[]> =>
    (await network.ce.members('bond0')).flatMap((member) => (member.enabled ? member.name : [])).sort();
  await expect.poll(enabled).toEqual(network.ports.map((port) => network.ceEnd(first, port)));

  await expectMove(network, 'minimum links', second, () =>
    network.ce.host.ip(`link set ${network.ceEnd(first, 'ac1')} down`),
  );
  expect(await enabled()).toEqual(network.ports.map((port) => network.ceEnd(second, port)));
  expect(first.host.link('ac0').operstate).toBe('DORMANT');
  await expectReplay(network);
});

test('with a backup path, cutting the link between the PEs moves nothing', async (context) => {
  const network = await new DualHomed(testbed(context), { backup: true, bfd }).start();
  const active = await network.settled();
  const standby = network.other(active);
  for (const pe of network.pes) await pe.row('bfd', { path: 'backup', state: 'Up' });
  const roles = (): Promise<object[]> =>
    Promise.all(
      [active, standby].map(async (pe) => (await pe.show('mlacp')).map(({ role, since }) => ({ role, since }))),
    );
  const before = await roles();

  const { lost } = await network.measure('the link between the PEs is cut', async () => {
    network.core.ip('link set pe1-peer nomaster');
    for (const pe of network.pes) await pe.row('alarms', { code: 'peer-path-down' });
  });
  expect(lost).toBe(0);
  expect(await roles()).toEqual(before);

  network.core.ip('link set pe1-peer master peer');
  await until(
    'the alarms to clear',
    async () => (await active.alarms()).length + (await standby.alarms()).length === 0,
  );
  expect(await network.settled()).toBe(active);
  expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
  await expectReplay(network);
});

test('two PEs that lost each other on every path settle on one when they meet again', async (context) => {
  const network = await new DualHomed(testbed(context), { bfd }).start();
  await Promise.all([network.talker.steady(), network.far.steady()]);
  network.core.ip('link set pe1-peer nomaster', 'link set pe1-core nomaster');
  for (const pe of network.pes) await pe.row('alarms', { code: 'peer-down' });
  network.core.ip('link set pe1-core master core', 'link set pe1-peer master peer');
  for (const pe of network.pes) await pe.row('iccp', { state: 'OPERATIONAL' });
  const active = await network.settled();
  // While both PEs forwarded, one's announcements may have reached the CE through the other. Flush what it learnt.
  await network.ce.run('ovs-appctl', 'fdb/flush');
  await Promise.all([network.talker.steady(), network.far.steady()]);
  const { host } = network.other(active);
  await expect.poll(() => host.run(['nft', 'list', 'set', 'bridge', 'belay', 'controlled'])).not.toContain('ac0');
  await expectReplay(network);
});

test('a CE without LACP is steered by taking the standby link down', async (context) => {
  const network = await new DualHomed(testbed(context), { bfd, bundle: { lacp: false } }).start();
  const first = await network.settled();
  const second = network.other(first);
  expect(second.host.link('ac0').flags).not.toContain('UP');
  await expectMove(network, 'no LACP, switchover', second, () =>
    first.command('switchover', 'be1', '--to', second.name),
  );
  expect(first.host.link('ac0').flags).not.toContain('UP');
  await expectMove(network, 'no LACP, the gateway is killed', first, () => second.program.stop('SIGKILL'));
  await expectReplay({ pes: [first] });
});
