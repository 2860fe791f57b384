import { expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS } from './failures';
import { DualHomed, Gateway, OpenVSwitch, serviceOf, until, Wire } from './harness';
import { testbed } from './harness/hooks';

test.for(['ebpf', 'ovs', 'linux'])(
  'with %s, a port that loses carrier stays closed while the gateway is stalled',
  async (dataplane, context) => {
    const bed = testbed(context);
    const host = bed.host('pe1');
    const [customer, other, far] = ['ac0', 'ac1', 'ac2'].map((port) => {
      const end = bed.host(port);
      bed.cable(host, port, end, 'eth0');
      return new Wire(end);
    }) as [Wire, Wire, Wire];
    const bundles = [{ name: 'be1', roid: 1, key: 1, lacp: false, ports: ['ac0'] }];
    const mlacp = { 'node-id': 1, 'system-id': '02:00:00:00:01:00', bundles };
    // The lease outlasts the stall, so that only the lost carrier can close the port.
    const pe = new Gateway(host, {
      'router-id': '127.0.0.1',
      dataplane,
      lease: '60s',
      'redundancy-groups': [{ id: 1, members: [], mlacp }],
    });
    const attachments = [{ bundle: 'be1' }, { port: 'ac1' }, { port: 'ac2' }];
    if (dataplane === 'linux')
      host.ip(
        'link add br0 up type bridge',
        'link set ac0 master br0',
        ...['ac1', 'ac2'].map((port) => `link set ${port} master br0 up`),
      );
    else pe.config['services'] = [serviceOf(1, [], attachments, { type: 'vpls', pseudowires: undefined })];
    if (dataplane === 'ovs') {
      const ovs = await new OpenVSwitch(host).start();
      await ovs.vsctl('add-port br0 ac0 -- add-port br0 ac1 -- add-port br0 ac2');
      pe.config['ovs'] = { bridge: 'br0', 'run-dir': ovs.runDir };
    }
    await Promise.all([pe.start(), ...[customer, other, far].map((wire) => wire.start())]);
    await customer.reach(far, 'before');
    expect(pe.program.output).not.toContain('forwarding -> closed');

    pe.program.signal('SIGSTOP');
    customer.host.ip('link set eth0 down');
    customer.host.ip('link set eth0 up');
    for (const round of ['stalled 1', 'stalled 2', 'stalled 3']) {
      customer.say('stalled');
      await other.reach(far, round);
    }
    pe.program.signal('SIGCONT');
    await customer.reach(far, 'after');
    await far.reach(customer, 'after');
    expect(far.words).not.toContain('stalled');
    expect(customer.words).toEqual(['after']);
  },
);

test('with linux, return traffic to a silent customer in a VLAN moves with the bundle', async (context) => {
  const network = new DualHomed(testbed(context));
  // Unlike a plain Linux bridge, Open vSwitch learns addresses in each VLAN apart.
  const core = await new OpenVSwitch(network.core).start();
  // With cached flows it would learn from a frame only when it next reads their counts, up to a second later.
  await core.vsctl('set Open_vSwitch . other_config:flow-limit=0');
  const ports = ['pe1-core', 'pe2-core', 'far'];
  network.core.ip(...ports.map((port) => `link set ${port} nomaster`));
  await core.vsctl(ports.map((port) => `-- add-port br0 ${port}`).join(' '));
  await network.start();
  await Promise.all([
    core.vsctl('set port far tag=100'),
    network.ce.vsctl('set port talker tag=100 -- set port listener tag=100'),
  ]);
  for (const round of ['there', 'and back']) {
    await network.far.reset();
    await until('a second of traffic', async () => (await network.far.tally()).sinceOutage > 1000);
    const active = await network.settled();
    const { outageMs } = await network.measure(`a switchover in a VLAN, ${round}`, () =>
      active.command('switchover', 'be1', '--to', network.other(active).name),
    );
    expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  }

  // A host's firewall may be saved with Belay's tables in it.
  const saved = network.bed.write('saved.nft', await network.pes[0]!.host.run(['nft', 'list', 'ruleset']));
  await network.pes[0]!.host.run(['nft', '--check', '-f', saved]);
});
