import { beforeAll, describe, expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS } from './failures';
import {
  BELAY,
  Capture,
  CORE_MTU,
  Gateway,
  Guest,
  GUEST_PATIENCE_MS,
  type Host,
  KernelNetwork,
  measure,
  serviceOf,
  Station,
  until,
} from './harness';
import { sharedTestbed } from './harness/hooks';

// Booting is slow, so one guest serves both parts.
const bed = sharedTestbed();
let guest: Guest;
let network: KernelNetwork;
let hosts: Record<'talker' | 'listener' | 'wire' | 'pe4' | 'west', Host>;

beforeAll(async () => {
  network = new KernelNetwork(bed(), 3, 'udp');
  const names = ['talker', 'listener', 'wire', 'pe4', 'west'];
  hosts = Object.fromEntries(names.map((name) => [name, bed().host(name)])) as typeof hosts;
  guest = await new Guest(bed(), {
    pe1: [network.pes[0]!.host, 'ac0'],
    pe2: [network.pes[1]!.host, 'ac0'],
    talker: [hosts.talker, 'eth0'],
    listener: [hosts.listener, 'eth0'],
    ac0: [hosts.west, 'eth0'],
    core0: [hosts.wire, 'pe5'],
    pe5: [hosts.wire, 'router'],
    pe4: [hosts.pe4, 'core0'],
  }).start();
}, GUEST_PATIENCE_MS);

/**
 *   west --- ac0  pe5  core0 --- wire --- router --- core0  pe4  ac0 --- east
 *
 * pe5 and the router, which switches labels, are in the guest.
 */
describe("a PE on Debian's kernel, whose route gives labels", () => {
  // An emulated processor keeps no short deadline.
  const bfd = { interval: '3s' };
  let pe4: Gateway;
  let west: Station, east: Station;

  /** The router pops each of the labels, and knows no other. */
  async function routeWith(...labels: number[]): Promise<void> {
    const pops = labels.map(
      (label, at) => `route add ${label} ${at < labels.length - 1 ? 'dev lo' : 'via inet 10.1.4.1'}`,
    );
    await guest.ip('-n router -M', 'route flush table main', 'route add 400 via inet 10.1.5.1', ...pops);
    await guest.ip('', `route replace 10.0.0.4 encap mpls ${labels.join('/')} via 10.1.5.2`);
  }

  /** Pings both ways with full-size frames, and returns the label stacks that pe5 sent them with. */
  async function stacksOfPings(): Promise<string[]> {
    const ping = (from: Station, to: Station, count: number) =>
      from.host.run(['ping', '-c', `${count}`, '-A', '-w', '30', '-s', '1472', '-M', 'do', to.address]);
    await ping(west, east, 1);
    const capture = await new Capture(hosts.wire, 'pe5').start('inbound', { headsOnly: true });
    await Promise.all([ping(west, east, 10), ping(east, west, 10)]);
    await capture.stop();
    return [...new Set((await capture.fields('icmp && frame.len > 1514', 'mpls.label')).flat())];
  }

  beforeAll(async () => {
    const { wire } = hosts;
    wire.ip(
      'link add wire up type bridge',
      ...['pe5', 'router'].map((port) => `link set ${port} master wire mtu ${CORE_MTU} up`),
    );
    hosts.pe4.ip(
      'addr add 10.0.0.4/32 dev lo',
      'addr add 10.1.4.1/24 dev core0',
      `link set core0 mtu ${CORE_MTU} up`,
      'route add 10.0.0.5 via 10.1.4.2',
    );
    await guest.ip(
      '',
      'netns add router',
      'link set pe4 netns router',
      'link set pe5 netns router',
      'addr add 10.0.0.5/32 dev lo',
      'addr add 10.1.5.1/24 dev core0',
      `link set core0 mtu ${CORE_MTU} up`,
    );
    await guest.ip(
      '-n router',
      'link set lo up',
      ...[4, 5].flatMap((pe) => [
        `addr add 10.1.${pe}.2/24 dev pe${pe}`,
        `link set pe${pe} mtu ${CORE_MTU} up`,
        `route add 10.0.0.${pe} via 10.1.${pe}.1`,
      ]),
    );
    const inputs = ['lo', 'pe4', 'pe5'].map((name) => `net.mpls.conf.${name}.input=1`);
    await guest.run(
      `ip netns exec router sysctl -q net.ipv4.ip_forward=1 net.mpls.platform_labels=1000 ${inputs.join(' ')}`,
    );
    await routeWith(100, 200, 300);

    const nodeOf = (own: number, other: number, peer: object = {}) => ({
      'router-id': `10.0.0.${own}`,
      dataplane: 'ebpf',
      peers: { [`pe${other}`]: { address: `10.0.0.${other}`, bfd, ...peer } },
      services: [serviceOf(1, [`pe${other}`], { port: 'ac0' })],
    });
    const file = bed().write('pe5.yaml', JSON.stringify({ nodes: { pe5: { ...nodeOf(5, 4), lease: '30s' } } }));
    await guest.run(`${process.execPath} ${BELAY} run ${file} --data /run/belay & echo $! >/run/belay.pid`);
    pe4 = new Gateway(hosts.pe4, nodeOf(4, 5, { transport: { labels: [400] } }));
    [west, east] = [
      new Station(hosts.west, '198.51.100.1'),
      new Station(network.customer('east', pe4, 'ac0'), '198.51.100.2'),
    ];
    await Promise.all([pe4.start(), west.start([east.address]), east.start([west.address])]);
    await until('the pseudowire', async () => (await pe4.show('pw'))[0].role === 'active', GUEST_PATIENCE_MS);
    return () => Promise.all([guest.run('kill -KILL $(cat /run/belay.pid)'), pe4.program.stop()]);
  }, 2 * GUEST_PATIENCE_MS);

  test('carries frames both ways, under all of them', async () => {
    const [{ localLabel }] = await pe4.show('pw');
    expect(await stacksOfPings()).toEqual([`100,200,300,${localLabel}`]);
    await pe4.row('pw', { probe: 'Up', mtuFault: undefined });
  });

  test('follows a reroute to other labels, and signals nothing', async () => {
    const [{ localLabel, since }] = await pe4.show('pw');
    await routeWith(500, 600, 700, 800, 900);
    expect(await stacksOfPings()).toEqual([`500,600,700,800,900,${localLabel}`]);
    expect(await pe4.show('pw')).toMatchObject([{ role: 'active', since }]);
  });

  test("runs BFD, and leaves BFD's ports to a routing daemon", async () => {
    await pe4.row('bfd', { state: 'Up' });
    expect((await guest.run('ss -Hlun')).match(/:(646|3784|4784)\b/g)).toEqual([':646']);
  });
});

/**
 *   talker ---+              +- ac0  pe1 -+
 *             +- ce (guest) -+            +- core -- pe3 --- far
 *   listener -+              +- ac0  pe2 -+
 */
describe('a Linux 802.3ad bond as the CE', () => {
  let members: Gateway[];
  let talker: Station, listener: Station, far: Station;

  /** Waits until one member is active and the other ready, and the bond has both in its active aggregator. */
  const settled = (): Promise<Gateway[]> =>
    until('one active PE, and a bond of two links', async () => {
      const roles = await Promise.all(
        members.map(async (pe) => (await pe.isReady()) && (await pe.show('mlacp'))[0].role),
      );
      const bond = await guest.run('cat /proc/net/bonding/lag');
      if (
        roles.toSorted().join() !== 'active,standby' ||
        !/Number of ports: 2\n.*\n.*\n.*Partner Mac Address: 02:00:00:00:01:00/.test(bond)
      )
        throw new Error(`${roles}\n${bond}`);
      return roles[0] === 'active' ? members : members.toReversed();
    });

  beforeAll(async () => {
    const [pe1, pe2, pe3] = network.pes as [Gateway, Gateway, Gateway];
    members = [pe1, pe2];
    for (const [index, { config }] of members.entries()) {
      const bundles = [{ name: 'be1', roid: 1, key: 10, 'port-priority': 100 * (index + 1), ports: ['ac0'] }];
      const mlacp = { 'node-id': index, 'system-id': '02:00:00:00:01:00', bundles };
      config['redundancy-groups'] = [{ id: 100, members: [members[1 - index]!.name], mlacp }];
      config['services'] = [serviceOf(1, ['pe3'], { bundle: 'be1' })];
    }
    pe3.config['services'] = [serviceOf(1, ['pe1', 'pe2'], { port: 'ac0' })];
    await guest.ip(
      '',
      'link add lag type bond mode 802.3ad miimon 100 lacp_rate fast',
      ...['pe1', 'pe2'].map((name) => `link set ${name} master lag`),
      'link add ce up type bridge mcast_snooping 0',
      ...['lag', 'talker', 'listener'].map((name) => `link set ${name} master ce up`),
    );
    [talker, listener] = [new Station(hosts.talker, '192.0.2.1'), new Station(hosts.listener, '192.0.2.2')];
    far = new Station(network.customer('far', pe3, 'ac0'), '192.0.2.3');
    await Promise.all([
      ...network.pes.map((pe) => pe.start()),
      ...[talker, listener].map((station) => station.start([far.address])),
      far.start([talker.address, listener.address]),
    ]);
    await settled();
    await talker.sendTo(far);
    await far.sendTo(listener);
  });

  const failures: Record<string, (active: Gateway, standby: Gateway) => Promise<() => Promise<unknown>>> = {
    async 'the operator switches over'(active, standby) {
      expect(await active.command('switchover', 'be1', '--to', standby.name)).toMatchObject({ status: 0 });
      return () => active.command('switchover', 'be1', '--clear');
    },
    async 'the active link is cut'({ name }) {
      await guest.setCarrier(name, false);
      return () => guest.setCarrier(name, true);
    },
    async 'the gateway is killed'(active) {
      await active.program.stop('SIGKILL');
      await until('the guard to take the link down', () => !active.host.link('ac0').flags.includes('UP'));
      await guest.setCarrier(active.name, false);
      return () => guest.setCarrier(active.name, true).then(() => active.start());
    },
  };

  test.each(Object.keys(failures))('traffic resumes both ways, with no broadcast twice, when %s', async (title) => {
    const [active, standby] = (await settled()) as [Gateway, Gateway];
    let repair!: () => Promise<unknown>;
    const tallies = await measure([talker, far], async () => {
      repair = await failures[title]!(active, standby);
      await standby.row('mlacp', { role: 'active' });
    });
    const outages = tallies.map(({ outageMs }) => Math.round(outageMs));
    console.log(`${title}: outages of ${outages.join(' and ')} ms`);
    await repair();
    await settled();
    expect(Math.max(...outages)).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
    for (const station of [talker, listener, far]) expect(await station.tally()).toMatchObject({ duplicates: 0 });
  });
});
