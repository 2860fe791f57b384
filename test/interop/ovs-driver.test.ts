import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { flowMods, message, OpenFlowType } from '../../libs/node/drivers/src/ovs/openflow';
import { Pipeline } from '../../libs/node/drivers/src/ovs/pipeline';
import { expectReplay } from './failures';
import { type Gateway, MplsNetwork, OpenVSwitch, type Program, until, Wire } from './harness';
import { sharedTestbed } from './harness/hooks';

const BROADCAST = 'ff:ff:ff:ff:ff:ff';
const station = (number: number): string => `02:aa:00:00:00:0${number}`;

describe('the ovs data plane', () => {
  const bed = sharedTestbed();
  let network: MplsNetwork;
  let site: OpenVSwitch;
  let listeners: Map<string, Program>;
  let serial = 0;

  /** Sends a frame to a PE's port, and returns where it has come out so far, with its tags. */
  async function send(end: string, vlans: number[], to = BROADCAST, from = station(9)): Promise<() => string[]> {
    const hex = (value: number): string => value.toString(16).padStart(4, '0');
    const type = hex(0x9100 + ++serial);
    const frame =
      `${to}${from}`.replaceAll(':', '') + vlans.map((vlan) => `8100${hex(vlan)}`).join('') + type + '00'.repeat(46);
    await site.run('ovs-ofctl', 'packet-out', 'br0', `in_port=controller packet=${frame} actions=output:${end}`);
    return () =>
      [...listeners].flatMap(([name, { output }]) =>
        output
          .split('\n')
          .flatMap((line) =>
            line.includes(`(0x${type})`) ? [name, ...(line.match(/(?<=vlan )\d+/g) ?? [])].join(' ') : [],
          ),
      );
  }

  /** A later frame that has crossed shows that nothing more is on its way. */
  async function outcome(...frame: Parameters<typeof send>): Promise<string[]> {
    const arrivals = await send(...frame);
    await expect.poll(await send('pe1-ac0', [10])).toEqual(['pe2-ac0 11']);
    return arrivals().sort();
  }

  const allActive = (pe: Gateway) =>
    expect.poll(async () => (await pe.show('pw')).filter(({ role }) => role !== 'active')).toEqual([]);

  beforeAll(async () => {
    network = new MplsNetwork(bed(), 3);
    site = new OpenVSwitch(bed().host('site'));
    const [pe1, pe2, pe3] = network.pes as [Gateway, Gateway, Gateway];
    const ends = network.pes.map((pe) => network.plug(pe, 'ac0', site.host));
    ends.push(network.plug(pe3, 'ac1', site.host));
    const tagged = { 'pw-type': 'ethernet-tagged' };
    const on = (vlan: number, more = {}) => ({ port: 'ac0', vlan, ...more });
    const line = (name: string, peer: string, attachment: object, keys = {}) => ({
      name,
      attachment,
      ...keys,
      pseudowires: [{ peer, generalized: { agi: name, saii: 'x', taii: 'x' } }],
    });
    const lan = (attachment: object[], ...peers: string[]) => ({
      name: 'lan',
      type: 'vpls',
      attachment,
      pseudowires: peers.map((peer) => ({ peer, 'pw-id': 1 })),
    });
    pe1.config['services'] = [
      line('raw', 'pe2', on(10)),
      line('tagged', 'pe2', on(40), tagged),
      line('kept', 'pe2', on(50, { tags: 'keep' })),
      line('dummy', 'pe3', on(60), tagged),
      line('two-kept', 'pe2', on(20, { 'inner-vlan': 1, tags: 'keep' })),
      line('two-popped', 'pe2', on(20, { 'inner-vlan': 2 })),
      lan([on(30), on(31)], 'pe2', 'pe3'),
    ];
    pe2.config['services'] = [
      line('raw', 'pe1', on(11)),
      line('tagged', 'pe1', on(41), tagged),
      line('kept', 'pe1', on(51, { tags: 'keep' })),
      line('two-kept', 'pe1', on(20, { 'inner-vlan': 1, tags: 'keep' })),
      line('two-popped', 'pe1', on(21)),
      lan([on(30)], 'pe1', 'pe3'),
    ];
    pe3.config['services'] = [lan([on(30)], 'pe1', 'pe2'), line('dummy', 'pe1', { port: 'ac1' }, tagged)];
    site.host.ip(...ends.map((end) => `link set ${end} up`));
    await Promise.all([network.start(), site.start()]);
    // pe3 has no `inner-vlan`, so its switch stays as it is installed.
    await network.switches[2]!.vsctl('remove Open_vSwitch . other_config vlan-limit');
    await site.vsctl(`set-fail-mode br0 secure ${ends.map((end) => `-- add-port br0 ${end}`).join(' ')}`);
    const tcpdump = ['tcpdump', '-Z', 'root', '--immediate-mode', '-lne', '-Q', 'in', '-i'];
    listeners = new Map(ends.map((end) => [end, site.host.start(`tcpdump ${end}`, [...tcpdump, end])]));
    await Promise.all([...listeners.values()].map((each) => each.ready(() => each.output.includes('listening on'))));
  });

  test('one tag or two are kept or popped, and a VLAN of no service goes nowhere', async () => {
    await Promise.all(network.pes.map(allActive));
    expect(await outcome('pe2-ac0', [11, 7])).toEqual(['pe1-ac0 10 7']);
    expect(await outcome('pe1-ac0', [20, 1])).toEqual(['pe2-ac0 20 1']);
    expect(await outcome('pe1-ac0', [20, 2])).toEqual(['pe2-ac0 21']);
    expect(await outcome('pe2-ac0', [21])).toEqual(['pe1-ac0 20 2']);
    for (const vlans of [[], [12], [20], [20, 3]]) expect(await outcome('pe1-ac0', vlans)).toEqual([]);
  });

  test("raw mode strips the service's tag on the wire, and tagged mode carries it or a dummy", async () => {
    const core = await new Wire(network.core, 'core').start();
    /** The tags behind the two labels of the MPLS frame that this frame becomes, and where it comes out. */
    const cross = async (end: string, vlans: number[]) => {
      const type = (0x9100 + serial + 1).toString(16);
      const arrivals = await outcome(end, vlans);
      const layout = new RegExp(`^.{24}8847.{16}f{12}02aa00000009((?:8100....)*)${type}`);
      const [, tags = ''] = await until('the MPLS frame', () =>
        core.frames.map((each) => layout.exec(each)).find(Boolean),
      );
      return { onWire: (tags.match(/.{8}/g) ?? []).map((tag) => parseInt(tag.slice(5), 16)), arrivals };
    };
    expect(await cross('pe1-ac0', [10])).toEqual({ onWire: [], arrivals: ['pe2-ac0 11'] });
    expect(await cross('pe1-ac0', [10, 7])).toEqual({ onWire: [7], arrivals: ['pe2-ac0 11 7'] });
    expect(await cross('pe1-ac0', [40, 7])).toEqual({ onWire: [40, 7], arrivals: ['pe2-ac0 41 7'] });
    expect(await cross('pe1-ac0', [50])).toEqual({ onWire: [50], arrivals: ['pe2-ac0 51'] });
    expect(await cross('pe3-ac1', [])).toEqual({ onWire: [0], arrivals: ['pe1-ac0 60'] });
    expect(await cross('pe3-ac1', [7])).toEqual({ onWire: [0, 7], arrivals: ['pe1-ac0 60 7'] });
    expect(await cross('pe1-ac0', [60, 7])).toEqual({ onWire: [60, 7], arrivals: ['pe3-ac1 7'] });
    expect(await cross('pe3-ac1', [7, 8])).toEqual({ onWire: [0, 7, 8], arrivals: ['pe1-ac0 60 7 8'] });
  });

  test('a VPLS floods to each site once, and learns where an address is', async () => {
    expect(await outcome('pe1-ac0', [30], station(3), station(1))).toEqual(['pe1-ac0 31', 'pe2-ac0 30', 'pe3-ac0 30']);
    expect(await outcome('pe3-ac0', [30], station(1), station(3))).toEqual(['pe1-ac0 30']);
    expect(await outcome('pe1-ac0', [30], station(3), station(1))).toEqual(['pe3-ac0 30']);
  });

  test('a port that leaves the bridge shows as Not Forwarding at both ends, until it is back', async () => {
    const [pe1, , pe3] = network.pes as [Gateway, Gateway, Gateway];
    await network.switches[2]!.vsctl('del-port br0 ac0');
    await pe3.row('pw', { peer: 'pe1', reason: 'it could not be programmed: ac0 is not a port of br0' });
    await pe1.row('pw', { peer: 'pe3', reason: 'pe3 signals: not forwarding, attachment circuit fault' });
    await pe3.row('alarms', { code: 'port-absent', subject: 'ac0' });
    await network.switches[2]!.vsctl('add-port br0 ac0');
    await Promise.all([pe1, pe3].map(allActive));
    // pe1 forgot the VPLS's addresses when the pseudowire stopped.
    expect(await outcome('pe1-ac0', [30], station(3), station(1))).toEqual(['pe1-ac0 31', 'pe2-ac0 30', 'pe3-ac0 30']);
  });

  test('a bridge that is made again gets every flow back', async () => {
    const pe1 = network.pes[0]!;
    await network.switches[0]!.vsctl('del-br br0');
    await expect.poll(() => pe1.alarms()).toContain('dataplane-lost');
    await network.switches[0]!.vsctl(
      'add-br br0 -- set bridge br0 datapath_type=netdev -- add-port br0 ac0 -- add-port br0 core0',
    );
    await Promise.all(network.pes.map(allActive));
    expect(await outcome('pe2-ac0', [21])).toEqual(['pe1-ac0 20 2']);
  });

  test("a clean stop leaves only the flow that drops the customer's frames, and every record replays", async () => {
    await expectReplay(network);
    const flows = await network.switches[0]!.run('ovs-ofctl', '--names', 'dump-flows', 'br0');
    expect(flows.match(/cookie=0x42454c41.*/g)).toEqual([expect.stringMatching(/in_port=ac0 actions=drop$/)]);
  });
});

test('Open vSwitch reads the flow of a bundle with several ports as a hash over those that forward', () => {
  const names = ['ac0', 'ac1', 'ac2'];
  const pipeline = new Pipeline(
    'br0',
    new Map(names.map((name, index) => [name, { number: index + 1, mac: station(index) }])),
  );
  const intents = names.map((name) => ({ name, bundle: 'be1', linkUp: true, forwarding: name !== 'ac1' }));
  const [flow] = pipeline.bundle('be1', intents);
  const printed = execFileSync('ovs-ofctl', ['ofp-print', message(OpenFlowType.flowMod, 1, flowMods.add(...flow!))], {
    encoding: 'utf8',
  });
  expect(printed).toContain('bundle(symmetric_l4,0,hrw,ofport,members:1,3)');
});
