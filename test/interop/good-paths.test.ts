import { beforeAll, describe, expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS, expectReplay } from './failures';
import { type Gateway, measure, MplsNetwork, OpenVSwitch, Station, until } from './harness';
import { sharedTestbed } from './harness/hooks';

/** Neither service has `follow` or `fail-bundle`, and no peer has `bfd`. */
const SERVICES = [{ vlan: 100 }, { vlan: 200, redundancy: { group: 100, roid: 7 } }];

/**
 *   near100 -+             +- ac0  pe1 -+         +- ac100 --- far100
 *            +- ce (OVS) --+            +-- pe3 --+
 *   near200 -+             +- ac0  pe2 -+         +- ac200 --- far200
 */
describe('with no setting for it, a customer with a good path is up', () => {
  const bed = sharedTestbed();
  let network: MplsNetwork;
  let ce: OpenVSwitch;
  let members: Gateway[];
  let remote: Gateway;
  let senders: Station[];

  const other = (pe: Gateway): Gateway => members.find((each) => each !== pe)!;

  /** Partitions these PEs from each other only, with carrier up. Returns the function that ends the partition. */
  function part(...pes: Gateway[]): () => void {
    const set = (state: string) =>
      network.core.ip(
        ...pes.flatMap(({ name }) =>
          ['core', 'peer'].map((to) => `link set ${name}-${to} type bridge_slave isolated ${state}`),
        ),
      );
    set('on');
    return () => set('off');
  }

  /** The member that has the bundle and both services, once the other could take them over. */
  async function settled(): Promise<Gateway> {
    const active = await until('both members to be ready, with every pseudowire up', async () => {
      const bundles = await Promise.all(members.map(async (pe) => (await pe.show('mlacp'))[0]));
      const holder = members.find((_, at) => bundles[at].role === 'active' && bundles[1 - at].role === 'standby');
      const pseudowires = await remote.show('pw');
      const sessions = await Promise.all(network.pes.map((pe) => pe.show('bfd')));
      const isWhole =
        pseudowires.every(({ peer, role }) => role === (peer === holder?.name ? 'active' : 'standby')) &&
        bundles.every(({ peers }) => peers[0]?.synchronized) &&
        sessions.flat().every(({ state }) => state === 'Up');
      if (!holder || !isWhole) throw new Error(JSON.stringify({ bundles, pseudowires, sessions }));
      return holder;
    });
    await senders[0]!.reset();
    // Negotiation has used the three LACPDUs allowed in a second, and a failover would wait for the next.
    await until('a second of traffic', async () => (await senders[0]!.tally()).sinceOutage > 1000);
    return active;
  }

  async function expectMove(title: string, from: Gateway, action: () => unknown): Promise<void> {
    const tallies = await measure(senders, async () => {
      await action();
      await other(from).row('mlacp', { role: 'active' });
      await until(`${from.name} to leave the bundle`, async () => (await from.show('mlacp'))[0].role !== 'active');
    });
    const outageMs = Math.max(...tallies.map((tally) => tally.outageMs));
    console.log(`${title}: outage ${outageMs.toFixed(1)} ms`);
    expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  }

  beforeAll(async () => {
    network = new MplsNetwork(bed(), 3);
    ce = new OpenVSwitch(bed().host('ce'));
    members = network.pes.slice(0, 2);
    remote = network.pes[2]!;
    members.forEach((pe, index) => {
      network.plug(pe, 'ac0', ce.host);
      const bundles = [{ name: 'be1', roid: 1, key: 10, ports: ['ac0'] }];
      const mlacp = { 'node-id': index + 1, 'system-id': '02:00:00:00:01:00', bundles };
      pe.config['redundancy-groups'] = [{ id: 100, members: ['pe1', 'pe2'], mlacp }];
      pe.config['services'] = SERVICES.map(({ vlan, ...keys }) => ({
        name: `vlan${vlan}`,
        attachment: { bundle: 'be1', vlan, tags: 'pop' },
        pseudowires: [{ peer: 'pe3', 'pw-id': vlan }],
        ...keys,
      }));
    });
    remote.config['services'] = SERVICES.map(({ vlan }) => ({
      name: `vlan${vlan}`,
      attachment: { port: `ac${vlan}` },
      pseudowires: members.map(({ name }) => ({ peer: name, 'pw-id': vlan })),
    }));
    const pairs = SERVICES.map(({ vlan }) => {
      const [near, far] = [bed().host(`near${vlan}`), bed().host(`far${vlan}`)];
      bed().cable(near, 'eth0', ce.host, near.name);
      ce.host.ip(`link set ${near.name} up`);
      network.plug(remote, `ac${vlan}`, far, 'eth0');
      return [new Station(near, `192.0.2.${vlan + 1}`), new Station(far, `192.0.2.${vlan + 2}`)] as const;
    });
    await (await ce.start()).vsctl(SERVICES.map(({ vlan }) => `-- add-port br0 near${vlan} tag=${vlan}`).join(' '));
    await ce.bond('bond0', ['pe1-ac0', 'pe2-ac0']);
    await Promise.all([
      network.start(),
      ...pairs.flatMap(([near, far]) => [near.start([far.address]), far.start([near.address])]),
    ]);
    await Promise.all(pairs.map(([near, far]) => near.sendTo(far)));
    senders = pairs.map(([near]) => near);
  });

  test('the services go with their bundle, there and back', async () => {
    const first = await settled();
    await expectMove('the link is cut', first, () => ce.host.ip(`link set ${first.name}-ac0 down`));
    ce.host.ip(`link set ${first.name}-ac0 up`);
    const second = await settled();
    await expectMove('a switchover', second, () => second.command('switchover', 'be1', '--to', first.name));
    await first.command('switchover', 'be1', '--clear');
  });

  test('the bundle leaves a member that loses its remote PE', async (context) => {
    const active = await settled();
    await expectMove('the remote PE is lost', active, () => context.onTestFinished(part(active, remote)));
  });

  test('the remote PE ends a split brain', async (context) => {
    const active = await settled();
    await expectMove('the members lose each other', active, () => context.onTestFinished(part(...members)));
    await active.row('alarms', { code: 'peer-down' });
  });

  test('a rebooted member that hears nobody leaves the bundle alone', async () => {
    const standby = other(await settled());
    await standby.program.stop('SIGKILL');
    network.core.ip(`link set ${standby.name}-core nomaster`, `link set ${standby.name}-peer nomaster`);
    await standby.start();
    const row = await until('its ports to hear the CE', async () => {
      const [bundle] = await standby.show('mlacp');
      return bundle.ports[0].partner && bundle;
    });
    await standby.row('alarms', { code: 'bundle-down' });
    await Promise.all(senders.map((sender) => sender.steady()));
    expect(row.ports[0].forwarding).toBe(false);
    expect((await standby.show('mlacp'))[0]).toMatchObject({
      role: 'down',
      reason: expect.stringContaining('pseudowire'),
    });
  });

  test('every record of the run replays', () => expectReplay(network));
});
