import { beforeAll, describe, expect, test } from 'vitest';
import { alarmAfter, BEFORE_LACP_TIMES_OUT_MS, expectNoAlarms, expectReplay } from './failures';
import { belay, type Gateway, measure, MplsNetwork, OpenVSwitch, Station, until } from './harness';
import { sharedTestbed } from './harness/hooks';

const VLANS = [100, 200];

/**
 *   near100 -+             +- ac0  pe1 -+         +- ac100 --- far100
 *            +- ce (OVS) --+            +-- pe3 --+
 *   near200 -+             +- ac0  pe2 -+         +- ac200 --- far200
 */
describe('two VLANs from an Open vSwitch CE over pseudowires to a remote PE', () => {
  const bed = sharedTestbed();
  let network: MplsNetwork;
  let ce: OpenVSwitch;
  let members: Gateway[];
  let remote: Gateway;
  let stations: [Station, Station][];

  const activeMember = (among = members): Promise<Gateway> =>
    until('both services to be active through one member, with the others standing by', async () => {
      const rows = (await remote.show('pw')).filter(({ peer }) => among.some(({ name }) => name === peer));
      const active = among.find(({ name }) =>
        rows.every(({ peer, role }) => role === (peer === name ? 'active' : 'standby')),
      );
      if (!active || (await Promise.all(among.map((pe) => pe.isReady()))).includes(false))
        throw new Error(JSON.stringify(rows));
      return active;
    });

  beforeAll(() => {
    network = new MplsNetwork(bed(), 3);
    ce = new OpenVSwitch(bed().host('ce'));
    members = network.pes.slice(0, 2);
    remote = network.pes[2]!;
    members.forEach((pe, index) => {
      network.plug(pe, 'ac0', ce.host);
      pe.config['peers'][`pe${2 - index}`].bfd = {};
      const bundles = [{ name: 'be1', roid: 1, key: 10, ports: ['ac0'] }];
      const mlacp = { 'node-id': index + 1, 'system-id': '02:00:00:00:01:00', bundles };
      // A member that waits out a core cut would give back whatever a later test moves to it.
      pe.config['redundancy-groups'] = [{ id: 100, members: ['pe1', 'pe2'], 'recovery-delay': '2s', mlacp }];
      pe.config['services'] = VLANS.map((vlan) => ({
        name: `vlan${vlan}`,
        follow: 'be1',
        'fail-bundle': true,
        attachment: { bundle: 'be1', vlan, tags: 'pop' },
        pseudowires: [{ peer: 'pe3', 'pw-id': vlan }],
      }));
    });
    remote.config['services'] = VLANS.map((vlan) => ({
      name: `vlan${vlan}`,
      attachment: { port: `ac${vlan}` },
      pseudowires: members.map(({ name }) => ({ peer: name, 'pw-id': vlan })),
    }));
    stations = VLANS.map((vlan) => {
      const [near, far] = [bed().host(`near${vlan}`), bed().host(`far${vlan}`)];
      bed().cable(near, 'eth0', ce.host, near.name);
      ce.host.ip(`link set ${near.name} up`);
      network.plug(remote, `ac${vlan}`, far, 'eth0');
      return [new Station(near, `192.0.2.${vlan + 1}`), new Station(far, `192.0.2.${vlan + 2}`)];
    });
  });

  test('traffic crosses with the labels that LDP agreed', async () => {
    await (await ce.start()).vsctl(VLANS.map((vlan) => `-- add-port br0 near${vlan} tag=${vlan}`).join(' '));
    await ce.bond('bond0', ['pe1-ac0', 'pe2-ac0']);
    await Promise.all([
      network.start(),
      ...stations.flatMap(([near, far]) => [near.start([far.address]), far.start([near.address])]),
    ]);
    const active = await activeMember();
    // In one VLAN the customer sends, and in the other it only answers.
    await stations[0]![0].sendTo(stations[0]![1]);
    await stations[1]![1].sendTo(stations[1]![0]);
    await until('a second of traffic', async () => (await stations[1]![1].tally()).sinceOutage > 1000);
    const [{ localLabel, remoteLabel, controlWord }] = await active.show('pw');
    const flows = await network.switches[members.indexOf(active)]!.run(
      'ovs-ofctl',
      '-O',
      'OpenFlow13',
      'dump-flows',
      'br0',
    );
    expect(flows.includes(`mpls_label=${localLabel},`)).toBe(true);
    expect(flows.includes(`${remoteLabel}->mpls_label`)).toBe(true);
    expect(controlWord).toBe(false);
  });

  const setLinks = ({ host }: Gateway, state: string, ...names: string[]) =>
    host.ip(...names.map((name) => `link set ${name} ${state}`));

  test.each<[string, (pe: Gateway) => unknown, (pe: Gateway) => unknown]>([
    [
      'the active link is cut',
      ({ name }) => ce.host.ip(`link set ${name}-ac0 down`),
      ({ name }) => ce.host.ip(`link set ${name}-ac0 up`),
    ],
    [
      'the pseudowires lose their core link',
      ({ name }) => network.core.ip(`link set ${name}-core down`),
      ({ name }) => network.core.ip(`link set ${name}-core up`),
    ],
    [
      'the PE is powered off',
      (pe) => (setLinks(pe, 'down', 'peer0', 'core0', 'ac0'), pe.program.stop('SIGKILL')),
      (pe) => (setLinks(pe, 'up', 'peer0', 'core0'), pe.start()),
    ],
  ])('traffic resumes when %s', async (title, inject, repair) => {
    const failed = await activeMember();
    const tallies = await measure([stations[0]![0], stations[1]![1]], async () => {
      await inject(failed);
      await activeMember(members.filter((pe) => pe !== failed));
    });
    const outages = tallies.map(({ outageMs }) => outageMs);
    console.log(
      `${title}: outage ${VLANS.map((vlan, index) => `${outages[index]!.toFixed(1)} ms in VLAN ${vlan}`).join(', ')}`,
    );
    await repair(failed);
    await activeMember();
    await stations[0]![0].reset();
    // The repair has used the three LACPDUs allowed in a second, and a failover would wait for the next.
    await until('a second of traffic', async () => (await stations[0]![0].tally()).sinceOutage > 1000);
    expect(Math.max(...outages)).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  });

  const switchOf = (pe: Gateway): OpenVSwitch => network.switches[network.pes.indexOf(pe)]!;
  const ofctl = (pe: Gateway, ...words: string[]) => switchOf(pe).run('ovs-ofctl', '-O', 'OpenFlow13', ...words);
  const steady = () => Promise.all([stations[0]![0].steady(), stations[1]![1].steady()]);

  test('flows that are lost or changed are put back, a switch that freezes is left, and the alarms clear', async () => {
    await expectNoAlarms(network.pes);
    const first = await activeMember();
    const second = members.find((pe) => pe !== first)!;
    const lost = await alarmAfter(first, 'dataplane-drift:driver', () => ofctl(first, 'del-flows', 'br0'));
    expect(lost.message).toMatch(/flows in Open vSwitch: \d+ missing$/);
    await until('traffic to move', async () => (await activeMember()) === second);
    await steady();
    // The remote PE has no peer, so only mending brings the traffic back.
    const changed = await alarmAfter(remote, 'dataplane-drift:driver', () =>
      ofctl(remote, 'mod-flows', 'br0', 'table=207,actions=drop'),
    );
    expect(changed.message).toMatch(/: 2 changed$/);
    await steady();
    const frozen = await alarmAfter(second, 'dataplane-lost:driver', () => switchOf(second).vswitchd.signal('SIGSTOP'));
    expect(frozen.message).toContain('it has frozen');
    expect(await activeMember([first])).toBe(first);
    await steady();
    expect((await first.show('circuits')).map(({ state }) => state)).not.toContain('protected');
    switchOf(second).vswitchd.signal('SIGCONT');
    await expectNoAlarms(network.pes);
  });

  test('a path with three outer labels is refused', async () => {
    const { transport } = remote.config['peers'].pe1;
    const { labels } = transport;
    transport.labels = [600, 700, labels];
    const refusal = { status: 2, stderr: expect.stringContaining('has more than 2 labels') };
    expect(await belay('check', remote.save())).toMatchObject(refusal);
    expect((await remote.reload()).status).not.toBe(0);
    transport.labels = labels;
  });

  test('no broadcast came twice or crossed into the other VLAN', async () => {
    const tallies = await Promise.all(stations.flat().map((station) => station.tally()));
    expect(tallies.map(({ broadcasts, duplicates }) => [broadcasts > 0, duplicates])).toEqual([
      [false, 0],
      [true, 0],
      [true, 0],
      [false, 0],
    ]);
  });

  test('every record of the run replays', () => expectReplay(network));
});
