import { expect, test } from 'vitest';
import { expectReplay, FAILURES, survive } from './failures';
import { belayOn, Capture, DualHomed, type Gateway, members, until } from './harness';
import { testbed } from './harness/hooks';

const CUT = FAILURES['the core link is cut']!;

/** The core link's failure, with the alarm that it must raise. */
const cutWithAlarm = (code: string): typeof CUT => ({
  ...CUT,
  async inject(pe, network) {
    CUT.inject(pe, network);
    await pe.row('alarms', { code });
  },
});

test("without `core-interfaces`, the bundle moves when its bridge's other port is cut", async (context) => {
  const network = await new DualHomed(testbed(context)).start();
  const [pe1] = network.pes as [Gateway];
  await survive(network, 'a found core is cut', cutWithAlarm('core-isolated'));
  expect((await belayOn(pe1.host, ['doctor', pe1.save()])).stdout).toContain(
    'Group 100 reaches the core through core0',
  );
  await expectReplay(network);
});

test('it moves when the link under a tunnel is cut, though the tunnel keeps its carrier', async (context) => {
  const network = new DualHomed(testbed(context));
  network.core.ip('link add under up type bridge', 'addr add 10.0.2.254/24 dev under');
  network.pes.forEach(({ host, name }, index) => {
    const [own, tunnel] = [`10.0.2.${index + 1}`, `type vxlan id ${index + 1} dstport 4789`];
    host.ip(
      'link set core0 nomaster',
      `addr add ${own}/24 dev core0`,
      `link add vx0 master br0 up ${tunnel} remote 10.0.2.254`,
    );
    network.core.ip(`link set ${name}-core master under`, `link add vx-${name} master core up ${tunnel} remote ${own}`);
  });
  await network.start();
  await survive(network, 'the link under a tunnel is cut', cutWithAlarm('core-isolated'));
});

test("it moves when its own bridge is cut off, though the group's other bridge is not", async (context) => {
  const network = new DualHomed(testbed(context));
  for (const pe of network.pes) {
    pe.host.ip('link add br1 up type bridge', 'link set backup0 master br1');
    network.plug(pe, 'ac1', 'br1');
    pe.config['redundancy-groups'][0].mlacp.bundles.push({ name: 'be2', roid: 2, key: 20, ports: ['ac1'] });
  }
  await network.start();
  await survive(network, 'one bridge of two is cut off', cutWithAlarm('port-unusable'));
});

test('the route to a remote PE is the core, unless it leads through a member', async (context) => {
  const bed = testbed(context);
  const [pe1, pe2] = members(bed);
  const core = bed.host('core');
  bed.cable(pe1.host, 'core0', core, 'pe1');
  core.ip('link set pe1 up');
  pe1.host.ip('link set core0 up', 'addr add 10.0.9.1/24 dev core0', 'route add 10.0.3.3 via 10.0.9.9');
  pe2.host.ip('route add 10.0.3.3 via 10.0.0.1');
  for (const { config } of [pe1, pe2]) {
    config['dataplane'] = 'none';
    config['peers'].pe3 = { address: '10.0.3.3' };
    config['services'] = [
      { name: 'acme', redundancy: { group: 1, roid: 1 }, pseudowires: [{ peer: 'pe3', 'pw-id': 1 }] },
    ];
  }
  await Promise.all([pe1.start(), pe2.start()]);
  await pe2.row('bfd', { peer: 'pe1', state: 'Up' });

  // The route goes with its interface.
  pe1.host.ip('link set core0 down');
  await pe1.row('alarms', { code: 'core-isolated' });

  pe1.host.ip('link set eth0 down');
  await pe1.program.stop('SIGKILL');
  await pe2.row('bfd', { peer: 'pe1', state: 'Down' });
  expect({ isReady: await pe2.isReady(), alarms: await pe2.alarms() }).toEqual({
    isReady: true,
    alarms: expect.not.arrayContaining(['core-isolated']),
  });
});

test('a member that loses its core tells the CE before it lowers the link, also if its pacer is the later thread', async (context) => {
  const network = new DualHomed(testbed(context));
  // On one core and with no real-time priority, the pacer runs only when the main thread lets it.
  for (const pe of network.pes)
    pe.wrapper = ['taskset', '-c', '0', 'chrt', '-b', '0', 'setpriv', '--bounding-set', '-sys_nice'];
  const active = await network.start().then(() => network.settled());
  const capture = await new Capture(active.host, 'any').start('outbound and ether proto 0x8809', { headsOnly: true });
  network.core.ip(`link set ${active.name}-core down`);
  await active.row('mlacp', { role: 'down' });
  await until(
    'a LACPDU out of sync',
    async () => (await capture.fields('lacp.actor.state.synchronization == 0', 'frame.number'))[0],
  );
});
