import { beforeAll, describe, expect, test } from 'vitest';
import { ENDPOINT } from '../../libs/node/drivers/src/ebpf/tables';
import { alarmAfter, BEFORE_LACP_TIMES_OUT_MS, expectReplay } from './failures';
import {
  type Gateway,
  type Host,
  measure,
  OpenVSwitch,
  RoutedNetwork,
  serviceOf,
  Station,
  Tap,
  until,
} from './harness';
import { sharedTestbed } from './harness/hooks';

/** The customer sends in the first VLAN. In the others it only answers, so their traffic has to be drawn to the new PE. */
const SERVICES = [
  { vlan: 100, keys: { 'flow-label': true } },
  { vlan: 200, keys: {} },
  { vlan: 300, keys: { type: 'vpls' } },
];

type Action = (pe: Gateway) => unknown;

/** An Open vSwitch CE is bonded to pe1 and pe2 of a `RoutedNetwork`. Each VLAN's far host has a port of pe3. */
describe('tagged customers of two PEs in the kernel, across a core that runs OSPF', () => {
  const bed = sharedTestbed();
  let network: RoutedNetwork;
  let ce: OpenVSwitch;
  let members: Gateway[];
  let remote: Gateway;
  let pairs: [sender: Station, other: Station][];

  const senders = (): Station[] => pairs.map(([sender]) => sender);
  const otherThan = (pe: Gateway): Gateway => members.find((each) => each !== pe)!;
  const setLinks = ({ host }: Gateway, state: string, names: string[]) =>
    host.ip(...names.map((name) => `link set ${name} ${state}`));

  const activeMember = (among = members): Promise<Gateway> =>
    until('every service to be active through one member, with the others standing by', async () => {
      const rows = (await remote.show('pw')).filter(({ peer }) => among.some(({ name }) => name === peer));
      const active = among.find(({ name }) =>
        rows.every(({ peer, role }) => role === (peer === name ? 'active' : 'standby')),
      );
      if (!active) throw new Error(JSON.stringify(rows));
      return active;
    });

  /** A negotiation uses up the three LACPDUs allowed in a second, and a failover would wait for the next. */
  async function settled(): Promise<Gateway> {
    await until('both members to be ready', async () => (await members[0]!.isReady()) && members[1]!.isReady());
    await activeMember();
    await pairs[1]![0].reset();
    await until('a second of traffic', async () => (await pairs[1]![0].tally()).sinceOutage > 1000);
    return activeMember();
  }

  beforeAll(async () => {
    network = new RoutedNetwork(bed());
    ce = new OpenVSwitch(bed().host('ce'));
    [members, remote] = [network.pes.slice(0, 2), network.pes[2]];
    members.forEach((pe, index) => {
      bed().cable(pe.host, 'ac0', ce.host, `${pe.name}-ac0`);
      const bundles = [{ name: 'be1', roid: 1, key: 10, ports: ['ac0'] }];
      const mlacp = { 'node-id': index + 1, 'system-id': '02:00:00:00:01:00', bundles };
      pe.config['redundancy-groups'] = [{ id: 100, members: ['pe1', 'pe2'], 'recovery-delay': '200ms', mlacp }];
      pe.config['services'] = SERVICES.map(({ vlan, keys }) => serviceOf(vlan, ['pe3'], { bundle: 'be1', vlan }, keys));
    });
    remote.config['services'] = SERVICES.map(({ vlan, keys }) =>
      serviceOf(vlan, ['pe1', 'pe2'], { port: `ac${vlan}` }, keys),
    );
    pairs = SERVICES.map(({ vlan }, at) => {
      const [near, far] = [bed().host(`near${vlan}`), bed().host(`far${vlan}`)];
      bed().cable(near, 'eth0', ce.host, near.name);
      bed().cable(far, 'eth0', remote.host, `ac${vlan}`);
      ce.host.ip(`link set ${near.name} up`);
      const stations = [new Station(near, `192.0.2.${10 * at + 1}`), new Station(far, `192.0.2.${10 * at + 2}`)];
      return (at === 0 ? stations : stations.reverse()) as [Station, Station];
    });
    await Promise.all([network.startRouting(), ce.start()]);
    await ce.vsctl(SERVICES.map(({ vlan }) => `-- add-port br0 near${vlan} tag=${vlan}`).join(' '));
    await ce.bond('bond0', ['pe1-ac0', 'pe2-ac0']);
    await Promise.all([
      ...network.pes.map((pe) => pe.start()),
      ...pairs.flatMap(([sender, other]) => [sender.start([other.address]), other.start([sender.address])]),
    ]);
    for (const [sender, other] of pairs) await sender.sendTo(other);
  });

  const routerOf = (pe: Gateway): Host => network.routers[members.indexOf(pe)]!;

  test.each<[string, Action, Action]>([
    [
      'the active link is cut',
      ({ name }) => ce.host.ip(`link set ${name}-ac0 down`),
      ({ name }) => ce.host.ip(`link set ${name}-ac0 up`),
    ],
    [
      'the core link is cut',
      (pe) => routerOf(pe).ip(`link set ${pe.name} down`),
      (pe) => routerOf(pe).ip(`link set ${pe.name} up`),
    ],
    [
      'the PE is powered off',
      (pe) => (setLinks(pe, 'down', [...network.linksOf(pe.host), 'ac0']), pe.killWithGuard()),
      (pe) => (setLinks(pe, 'up', network.linksOf(pe.host)), pe.start()),
    ],
    [
      'its container is killed, which leaves the links up',
      (pe) => pe.killWithGuard(),
      (pe) => (expect(pe.host.link('ac0').flags).toContain('LOWER_UP'), pe.start()),
    ],
    [
      'the operator switches over',
      (pe) => pe.command('switchover', 'be1', '--to', otherThan(pe).name),
      (pe) => pe.command('switchover', 'be1', '--clear'),
    ],
    ['the active gateway restarts', (pe) => pe.program.stop(), (pe) => pe.start()],
  ])('traffic resumes in every VLAN when %s', async (title, inject, repair) => {
    const failed = await settled();
    const tallies = await measure(senders(), async () => {
      await inject(failed);
      // OSPF may find the way through the other member first, and then the bundle need not move.
      await activeMember(title === 'the core link is cut' ? members : [otherThan(failed)]);
    });
    await repair(failed);
    const outages = tallies.map(({ outageMs }) => outageMs);
    console.log(`${title}: outages of ${outages.map((ms) => ms.toFixed(1)).join(', ')} ms`);
    expect(Math.max(...outages)).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
  });

  test('a reroute moves the traffic, and no pseudowire or session notices', async () => {
    const active = await settled();
    const router = routerOf(active);
    const states = async () =>
      (await Promise.all([active.show('pw'), remote.show('pw'), remote.show('ldp')])).flat().map(({ since }) => since);
    const before = await states();
    await measure(senders(), () => router.ip('link set pe3 down'));
    expect(await states()).toEqual(before);
    router.ip('link set pe3 up');
  });

  test('a reload, and a restart of the standby, lose no frame', async () => {
    const active = await settled();
    const tallies = await measure(senders(), async () => {
      for (const pe of network.pes) {
        const peers = pe === remote ? ['pe1', 'pe2'] : ['pe3'];
        pe.config['services'].unshift(
          serviceOf(7, peers, pe === remote ? { port: 'ac7' } : { bundle: 'be1', vlan: 7 }),
        );
        expect(await pe.reload()).toMatchObject({ status: 0 });
      }
      for (const pe of network.pes) {
        pe.config['services'].shift();
        expect(await pe.reload()).toMatchObject({ status: 0 });
      }
      await otherThan(active).program.stop();
      await otherThan(active).start();
      await activeMember();
    });
    expect(tallies.map(({ lost }) => lost)).toEqual([0, 0, 0]);
  });

  const run = ({ host }: Gateway, words: string) => host.run(words.split(' '));

  /** A map of the remote PE's, found through that namespace's own filter. */
  async function mapId(wanted: string): Promise<number> {
    const [, program] = /\bid (\d+)/.exec(await run(remote, 'tc filter show dev ac100 ingress'))!;
    const { map_ids: ids } = JSON.parse(await run(remote, `bpftool -j prog show id ${program}`));
    const maps = await Promise.all(
      ids.map(async (id: number) => JSON.parse(await run(remote, `bpftool -j map show id ${id}`))),
    );
    return maps.find(({ name }) => name === wanted).id;
  }

  test('filters that are removed and a table that is changed are put back', async () => {
    const active = await settled();
    const steady = () => Promise.all(senders().map((sender) => sender.steady()));
    const { message } = await alarmAfter(active, 'dataplane-drift:driver', () =>
      run(active, 'tc qdisc del dev ac0 clsact'),
    );
    expect(message).toContain('the program no longer took the frames of ac0');
    await until('traffic to move', async () => (await activeMember()) === otherThan(active));
    await steady();
    const id = await mapId('gates');
    const closed = await alarmAfter(remote, 'dataplane-drift:driver', () =>
      run(remote, `bpftool map update id ${id} key 1 0 0 0 value 0 0 0 0 0 0 0 0`),
    );
    expect(closed.message).toContain("the kernel's table of gates was changed");
    await steady();
  });

  test('one write moves every VPWS of the remote PE to the member that stands by', async () => {
    const standby = otherThan(await settled());
    const [endpoints, gates] = [await mapId('endpoints'), await mapId('gates')];
    const key = (row: number) => `key ${row % 256} ${row >> 8} 0 0`;
    const word = async (row: number, field: 'gate' | 'planned'): Promise<number> => {
      const { value } = JSON.parse(await run(remote, `bpftool -j map lookup id ${endpoints} ${key(row)}`));
      return Buffer.from(value.map(Number)).readUInt32LE(4 * ENDPOINT[field]);
    };
    // The remote PE's customer sends in VLAN 200, and the member's in VLAN 100.
    const counts = async (): Promise<number[]> => {
      const rows = await remote.show('pw');
      const of = (id: number, { name }: Gateway) => rows.find(({ peer, pwId }) => peer === name && pwId === id);
      return [of(200, standby).packetsOut, of(100, otherThan(standby)).dropsByCause.closed ?? 0];
    };
    const before = await counts();
    // The driver closes the gate again within a second, and so may before a frame has come.
    await until('the new way to be used, and the old one closed', async () => {
      const gate = await word(await word(1, 'planned'), 'gate');
      expect(gate).not.toBe(0);
      await run(remote, `bpftool map update id ${gates} ${key(gate)} value 1 0 0 0 0 0 0 0`);
      return (await counts()).every((count, at) => count > before[at]!);
    });
    await Promise.all(senders().map((sender) => sender.steady()));
  });

  test('no broadcast came twice or crossed into another VLAN', async () => {
    for (const [sender, other] of pairs) {
      expect(await sender.tally()).toMatchObject({ broadcasts: 0 });
      expect(await other.tally()).toMatchObject({ broadcasts: expect.toSatisfy((count) => count > 0), duplicates: 0 });
    }
  });

  test('a killed container’s port sends a CE away that says nothing itself', async () => {
    const active = await activeMember();
    const tap = await new Tap(ce.host, `${active.name}-ac0`).start('ether proto 0x8809');
    ce.vswitchd.signal('SIGSTOP');
    await active.killWithGuard();
    const isInSync = (lacpdu: string): boolean => (parseInt(lacpdu.slice(64, 66), 16) & 0x08) !== 0;
    await until('a LACPDU that is out of sync', () => tap.frames.some((frame) => !isInSync(frame)));
    ce.vswitchd.signal('SIGCONT');
    await active.start();
  });

  test('every record of the run replays', () => expectReplay(network));
});
