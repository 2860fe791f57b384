import { expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS, expectReplay } from './failures';
import { Capture, DualHomed, Gateway, until, Wire } from './harness';
import { testbed } from './harness/hooks';

/** Slow enough that a stall of the machine does not move a role that the test expects to hold. */
const bfd = { interval: '100ms' };
const WITNESS_FRAMES = 'ether proto 0x88b5';

test('across a bridged core, cutting the link between the PEs moves nothing, and no customer sees why', async (context) => {
  const network = new DualHomed(testbed(context), { bfd });
  const watched = [network.ce.host, network.far.host];
  network.far.host.ip('link set eth0 up');
  const captures = await Promise.all(
    watched.map((host) => new Capture(host, 'any').start(`${WITNESS_FRAMES} or udp port 3784`, { headsOnly: true })),
  );
  await network.start();
  const active = await network.settled();
  for (const pe of network.pes) await pe.row('bfd', { path: 'core', state: 'Up' });

  const { lost } = await network.measure('the only link between the PEs is cut', async () => {
    network.core.ip('link set pe1-peer nomaster');
    for (const pe of network.pes) await pe.row('alarms', { code: 'peer-path-down' });
  });
  expect({ lost, broadcasts: await network.broadcasts() }).toMatchObject({ lost: 0, broadcasts: { duplicates: 0 } });

  const { outageMs } = await network.measure('then the active gateway is killed', async () => {
    await active.program.stop('SIGKILL');
    await network.other(active).row('mlacp', { role: 'active' });
  });
  expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  await active.start();
  await active.row('bfd', { path: 'core', state: 'Up' });
  await active.row('alarms', { code: 'standing-down' });
  expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
  for (const capture of captures) {
    await capture.stop();
    expect(await capture.fields('frame', 'frame.protocols')).toEqual([]);
  }
  await expectReplay(network);
});

test('frames that a customer replays into the core keep no dead member alive', async (context) => {
  const network = await new DualHomed(testbed(context), { bfd }).start();
  const active = await network.settled();
  const standby = network.other(active);
  await standby.row('bfd', { path: 'core', state: 'Up' });
  const capture = await new Capture(standby.host, 'core0').start(`inbound and ${WITNESS_FRAMES}`, { headsOnly: true });
  const frames = await until('some frames of the active PE', async () => {
    const rows = await capture.fields('data', 'eth.dst', 'eth.src', 'data.data');
    return rows.length >= 5 && rows.map(([to, from, data]) => `${to}${from}88b5${data}`.replaceAll(':', ''));
  });
  await capture.stop();
  const customer = await new Wire(network.far.host).start();
  const replaying = setInterval(() => frames.forEach((frame) => customer.send(frame)), 20);
  context.onTestFinished(() => clearInterval(replaying));
  const arrivals = await new Capture(standby.host, 'core0').start(`inbound and ${WITNESS_FRAMES}`, { headsOnly: true });
  await active.program.stop('SIGKILL');
  await standby.row('mlacp', { role: 'active' });
  await until('the replayed frames to arrive', async () => (await arrivals.fields('data', 'frame.number')).length > 50);
  expect(await standby.row('bfd', { path: 'core' })).toMatchObject({ state: 'Down', remoteState: null });
});

test('across a routed core, the members watch each other between their core addresses', async (context) => {
  const bed = testbed(context);
  const router = bed.host('router');
  router.sysctl('net/ipv4/ip_forward', 1);
  const pes = [1, 2].map((own) => {
    const host = bed.host(`pe${own}`);
    bed.cable(host, 'core0', router, host.name);
    router.ip(`addr add 10.1.${own}.254/24 dev ${host.name}`, `link set ${host.name} up`);
    host.ip(`addr add 10.1.${own}.1/24 dev core0`, 'link set core0 up', `route add default via 10.1.${own}.254`);
    const peer = `pe${3 - own}`;
    return new Gateway(host, {
      'router-id': `10.0.0.${own}`,
      peers: { [peer]: { address: `10.0.0.${3 - own}`, bfd } },
      'redundancy-groups': [{ id: 1, members: [peer], 'core-interfaces': ['core0'] }],
    });
  });
  const [pe1, pe2] = pes as [Gateway, Gateway];
  bed.cable(pe1.host, 'peer0', pe2.host, 'peer0');
  pes.forEach(({ host }, at) => host.ip(`addr add 10.0.0.${at + 1}/24 dev peer0`, 'link set peer0 up'));
  await Promise.all(pes.map((pe) => pe.start()));
  for (const pe of pes) await pe.row('bfd', { path: 'core', state: 'Up' });
  pe1.host.ip('link set peer0 down');
  await pe2.row('alarms', { code: 'peer-path-down' });
  expect(await pe2.alarms()).not.toContain('peer-down');
  await pe1.program.stop('SIGKILL');
  await pe2.row('alarms', { code: 'peer-down' });
});
