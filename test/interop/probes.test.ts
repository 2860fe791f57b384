import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { expectReplay } from './failures';
import { belay, Capture, CORE_MTU, type Gateway, KernelNetwork, loopbackOf, OpenVSwitch } from './harness';
import { serviceOf, Station, Tap, until } from './harness';
import { sharedTestbed } from './harness/hooks';

const ALARMED_WITHIN_MS = 5000;
/** What Ethernet, IPv4, UDP and the pseudowire's label leave of an MTU for the customer's frame. */
const frameIn = (mtu: number, moreOctets: number): number => mtu - 20 - 8 - 4 - moreOctets;

/**
 * An Open vSwitch CE has a bond to pe1 and pe2, which s100 follows, and a plain port to each, between which PW-RED elects
 * for s200. Both lead to pe3 across a router. No node has a setting for probes.
 */
describe('probes in the pseudowires of a dual-homed customer', () => {
  const bed = sharedTestbed();
  let network: KernelNetwork;
  let members: Gateway[];
  let remote: Gateway;
  let senders: Station[];

  const pathAlarms = async (): Promise<string[]> => {
    const each = network.pes.map(async (pe) =>
      (await pe.show('alarms')).flatMap(({ id }) => (/^(path|mtu)/.test(id) ? `${pe.name} ${id}` : [])),
    );
    return (await Promise.all(each)).flat().sort();
  };
  const activePeers = async (): Promise<string[]> =>
    (await remote.show('pw')).flatMap(({ role, peer }) => (role === 'active' ? peer : []));
  const steady = () => Promise.all(senders.map((sender) => sender.steady()));
  const fullSizePings = () =>
    Promise.all(
      senders.map(({ host, address }) =>
        host.run(['ping', '-c1', '-W2', '-Mdo', '-s1472', address.replace(/2$/, '1')]),
      ),
    );

  /** Both services on pe1, and protected. */
  async function settled(): Promise<void> {
    await expect.poll(pathAlarms).toEqual([]);
    const isProtected = async (pe: Gateway) =>
      (await pe.show('circuits')).every(({ state, unproven }) => state === 'protected' && !unproven);
    await until('every circuit to be proven', async () =>
      (await Promise.all(network.pes.map(isProtected))).every(Boolean),
    );
    await expect.poll(activePeers).toEqual(['pe1', 'pe1']);
    await steady();
  }

  async function expectAlarms(inject: () => unknown, alarms: string[]): Promise<void> {
    inject();
    const from = Date.now();
    await expect.poll(pathAlarms).toEqual(alarms);
    const rows = (await Promise.all(network.pes.map((pe) => pe.show('alarms')))).flat();
    const tookMs =
      Math.max(...rows.filter(({ id }) => /^(path|mtu)/.test(id)).map(({ since }) => Date.parse(since))) - from;
    console.log(`${alarms[0]} after ${tookMs} ms`);
    expect(tookMs).toBeLessThan(ALARMED_WITHIN_MS);
  }

  const dropInCore = (...rules: string[]): void =>
    rules.forEach((rule) => network.core.filter('ip', 'forward', `${rule} drop`));
  const mendCore = () => network.core.run(['nft', 'flush', 'ruleset']);

  beforeAll(async () => {
    network = new KernelNetwork(bed(), 3, 'udp');
    const ce = new OpenVSwitch(bed().host('ce'));
    [members, remote] = [network.pes.slice(0, 2), network.pes[2]!];
    const keys = { 100: { 'flow-label': true }, 200: { 'control-word': false } };
    members.forEach((pe, index) => {
      for (const port of ['ac0', 'ac1']) bed().cable(pe.host, port, ce.host, `${pe.name}-${port}`);
      ce.host.ip(`link set ${pe.name}-ac1 up`);
      const bundles = [
        {
          name: 'be1',
          roid: 1,
          key: 10,
          'port-priority': 100 * (index + 1),
          revertive: true,
          'revert-delay': '0s',
          ports: ['ac0'],
        },
      ];
      const mlacp = { 'node-id': index + 1, 'system-id': '02:00:00:00:01:00', bundles };
      pe.config['redundancy-groups'] = [{ id: 100, members: ['pe1', 'pe2'], 'recovery-delay': '200ms', mlacp }];
      pe.config['services'] = [
        serviceOf(100, ['pe3'], { bundle: 'be1', vlan: 100 }, keys[100]),
        serviceOf(200, ['pe3'], { port: 'ac1' }, { ...keys[200], redundancy: { group: 100, roid: 2 } }),
      ];
    });
    remote.config['services'] = ([100, 200] as const).map((id) =>
      serviceOf(id, ['pe1', 'pe2'], { port: `ac${id}` }, keys[id]),
    );
    const pairs = [100, 200].map((id, at) => {
      const near = bed().host(`near${id}`);
      bed().cable(near, 'eth0', ce.host, near.name);
      ce.host.ip(`link set ${near.name} up`);
      const far = network.customer(`far${id}`, remote, `ac${id}`);
      return [new Station(far, `192.0.2.${10 * at + 2}`), new Station(near, `192.0.2.${10 * at + 1}`)] as const;
    });
    senders = pairs.map(([sender]) => sender);
    await ce.start();
    await ce.vsctl(
      `add-port br0 near100 tag=100 ${['near200', 'pe1-ac1', 'pe2-ac1'].map((port) => `-- add-port br0 ${port} tag=200`).join(' ')}`,
    );
    await ce.bond('bond0', ['pe1-ac0', 'pe2-ac0']);
    await ce.vsctl('set port bond0 trunks=100');
    await Promise.all([
      ...network.pes.map((pe) => pe.start()),
      ...pairs.flatMap(([sender, other]) => [sender.start([other.address]), other.start([sender.address])]),
    ]);
    for (const [sender, other] of pairs) await sender.sendTo(other);
  });

  beforeEach(settled);

  test('`belay ping` finds the largest frame on active and standby alike, and `belay decode` reads the probes as tshark does', async () => {
    const capture = await new Capture(network.core, 'pe2').start('udp port 6635 and src 10.0.0.2 and len < 128', {
      headsOnly: true,
    });
    const tap = await new Tap(senders[1]!.host, 'eth0').start(
      'not ether proto 0x0800 and not ether proto 0x0806 and not ip6',
    );
    // A capture's start can stall a core for longer than BFD allows.
    await settled();
    const [flowLabelled, bare] = await Promise.all([
      remote.command('ping', 's100', '--json'),
      remote.command('ping', 's200'),
    ]);
    const answered = { received: 3, largestFrame: frameIn(CORE_MTU, 8), fullFrame: 1514, fault: null };
    expect(JSON.parse(flowLabelled.stdout).pings).toMatchObject([
      { peer: 'pe1', role: 'active', ...answered },
      { peer: 'pe2', role: 'standby', ...answered },
    ]);
    expect(bare).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(new RegExp(`pe2 +200 +standby +3 of 3 .* ${frameIn(CORE_MTU, 0)} +1514`)),
    });
    expect(await remote.command('ping', 'nothing')).toMatchObject({ status: 2 });

    const decoded = async () =>
      (await belay('decode', capture.file, '--json')).stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
    const isBfd = ({ type }: any): boolean => type === 'BFD Control';
    await until(
      'BFD in both pseudowires',
      async () => new Set((await decoded()).filter(isBfd).map(({ destination }) => destination)).size === 2,
    );
    await capture.stop();
    const ours = await decoded();
    const theirs = await capture.fields(
      'mpls',
      'frame.number',
      'mpls.label',
      'bfd.my_discriminator',
      'icmp.seq',
      'mpls.ttl',
      'pwach.channel_type',
    );
    expect(
      ours.map(({ frame, destination, fields }) => [frame, destination, fields.myDiscriminator ?? fields.sequence]),
    ).toEqual(
      theirs.map(([frame, labels, discriminator, sequence]) => [
        Number(frame),
        `label ${labels!.replace(',', '/')}`,
        Number(discriminator || sequence),
      ]),
    );
    expect(new Set(theirs.map((columns) => columns.slice(4).join(' ')))).toEqual(
      new Set(['255,1 0x0007', '255,1 0x0021', '1 ']),
    );
    expect(await capture.fields('_ws.malformed || _ws.expert.severity == error', 'frame.number')).toEqual([]);
    // No probe reaches a customer.
    expect(tap.frames).toEqual([]);
  });

  test.each([
    ['customers’ frames', 'udp dport 6635'],
    ['everything', ''],
  ])('a core that drops %s, with carrier up, raises path-failed, and traffic moves to the standby', async (_, rule) => {
    const inject = () =>
      dropInCore(
        `ip saddr ${loopbackOf(1)} ip daddr ${loopbackOf(3)} ${rule}`,
        `ip saddr ${loopbackOf(3)} ip daddr ${loopbackOf(1)} ${rule}`,
      );
    await expectAlarms(inject, ['pe1 path-failed:pe3', 'pe3 path-failed:pe1']);
    await steady();
    expect(await activePeers()).toEqual(['pe2', 'pe2']);
    expect((await remote.show('circuits')).map(({ state }) => state)).toEqual(['unprotected', 'unprotected']);
    await mendCore();
    await settled();
  });

  test('a core whose MTU is too small raises mtu-too-small, and full-size frames move to the standby', async () => {
    const inject = () => network.core.ip('link set pe1 mtu 1500');
    await expectAlarms(inject, ['pe1 mtu-too-small:pe3', 'pe3 mtu-too-small:pe1']);
    const { status, stdout } = await remote.command('ping', 's200', '--json');
    expect({ status, ...JSON.parse(stdout).pings[0] }).toMatchObject({ status: 1, largestFrame: frameIn(1500, 0) });
    await expect.poll(activePeers).toEqual(['pe2', 'pe2']);
    await steady();
    await fullSizePings();
    network.core.ip(`link set pe1 mtu ${CORE_MTU}`);
    await settled();
  });

  test('the MTU of the node’s own route raises it too', async () => {
    const { host } = members[1]!;
    host.ip('link set core0 mtu 1540');
    const { message } = await members[1]!.row('alarms', { id: 'mtu-too-small:pe3' });
    expect(message).toContain(`room for frames of ${frameIn(1540, 8)} octets, and 1514 are needed, for s100, s200`);
    host.ip(`link set core0 mtu ${CORE_MTU}`);
    await expect.poll(pathAlarms).toEqual([]);
  });

  test('a reload, a stall and a restart raise no alarm for a path', async () => {
    const said = () =>
      network.pes.map(
        ({ program }) => program.output.match(/alarm (path-failed|mtu-too-small)|pw-probe .* -> Down/g)?.length ?? 0,
      );
    const before = said();
    remote.config['services'][0]['probe'] = { multiplier: 4 };
    expect(await remote.reload()).toMatchObject({ status: 0 });
    remote.program.signal('SIGSTOP');
    await members[0]!.row('pw', { role: 'down' });
    remote.program.signal('SIGCONT');
    await settled();
    await members[1]!.program.stop();
    await members[1]!.start();
    await settled();
    expect(said()).toEqual([before[0], 0, before[2]]);
  });

  test('when only the probes are lost, on every path, nothing moves and no frame is lost', async () => {
    const before = (await remote.show('pw')).map(({ since }) => since);
    await Promise.all(senders.map((sender) => sender.reset()));
    for (const { config } of network.pes)
      for (const service of config['services']) service['probe'] = { interval: '200ms' };
    expect((await Promise.all(network.pes.map((pe) => pe.reload()))).map(({ status }) => status)).toEqual([0, 0, 0]);
    // Behind the UDP header: the TTL of s200's label, and the first nibble behind the two labels of s100.
    const inject = () => dropInCore('udp dport 6635 @th,88,8 1', 'udp dport 6635 @th,80,8 & 1 == 0 @th,128,4 1');
    await expectAlarms(inject, [
      'pe1 path-failed:pe3',
      'pe2 path-failed:pe3',
      'pe3 path-failed:pe1',
      'pe3 path-failed:pe2',
    ]);
    await expect.poll(async () => (await remote.show('pw')).map(({ probe }) => probe)).toEqual(Array(4).fill('Down'));
    const { echoes } = await senders[0]!.tally();
    await until('longer than a move takes', async () => (await senders[0]!.tally()).echoes > echoes + 750);
    await mendCore();
    await expect.poll(pathAlarms).toEqual([]);
    expect((await steady()).map(({ lost }) => lost)).toEqual([0, 0]);
    expect((await remote.show('pw')).map(({ since }) => since)).toEqual(before);
    await expectReplay(network);
  });
});
