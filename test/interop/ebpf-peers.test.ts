import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { CAPTURES, type Gateway, KernelNetwork, labelStack, macHex, MplsNetwork, serviceOf } from './harness';
import { taggedFrame, Tap, until, vlanTag } from './harness';
import { testbed } from './harness/hooks';

test('a pseudowire joins ebpf and ovs, which agree to do without the control word and flow labels', async (context) => {
  const bed = testbed(context);
  const network = new MplsNetwork(bed, 2);
  const [ovs, ebpf] = network.pes as [Gateway, Gateway];
  const [near, far] = [new Tap(bed.host('near')), new Tap(bed.host('far'))];
  network.plug(ovs, 'ac0', near.host, 'eth0');
  bed.cable(ebpf.host, 'ac0', far.host, 'eth0');
  Object.assign(ebpf.config, { dataplane: 'ebpf', ovs: undefined });
  const services = (peer: string, offset: number) => [
    serviceOf(1, [peer], { port: 'ac0', vlan: offset + 1 }, { 'flow-label': true }),
    serviceOf(2, [peer], { port: 'ac0', vlan: offset + 2 }, { type: 'vpls', 'pw-type': 'ethernet-tagged' }),
  ];
  [ovs.config['services'], ebpf.config['services']] = [services('pe2', 100), services('pe1', 200)];
  await Promise.all([network.start(), near.start(), far.start()]);
  for (const id of [1, 2]) {
    const [nearParts, farParts] = [100, 200].map((offset) => ({ tags: vlanTag(offset + id), octets: 1514 }));
    expect(await near.reach(far, `out ${id}`, nearParts)).toBe(taggedFrame(`out ${id}`, farParts));
    expect(await far.reach(near, `back ${id}`, farParts)).toBe(taggedFrame(`back ${id}`, nearParts));
  }
  expect((await ebpf.show('pw'))[0]).toMatchObject({ controlWord: false, flowLabel: false });
});

/** In the capture, two Cisco routers each have label 16 for the pseudowire, and 18 or 19 for the way to them. */
test('the data frames of a Cisco router come out right, and Belay wraps them as it did', async (context) => {
  const network = new KernelNetwork(testbed(context), 2, 'mpls');
  const [pe1, pe2] = network.pes as [Gateway, Gateway];
  const [routerMac, ownMac] = ['cc:00:0d:5c:00:10', 'cc:01:0d:5c:00:10'];
  pe1.host.ip(`link set core0 address ${ownMac}`);
  pe1.config['peers'].pe2.transport = {
    interface: 'core0',
    'next-hop': routerMac,
    labels: [19],
    'local-labels': [18, 19],
  };
  for (const pe of network.pes) {
    pe.config['label-range'] = '16-16';
    pe.config['services'] = [serviceOf(1, [pe === pe1 ? 'pe2' : 'pe1'], { port: 'ac0' })];
  }
  network.customer('far', pe2, 'ac0');
  const [customer, core] = [new Tap(network.customer('near', pe1, 'ac0')), new Tap(network.core, 'pe1')];
  const read = ['tshark', '-n', '-r', resolve(CAPTURES, 'eompls.cap'), '-Y', 'pwethcw', '-T', 'json', '-x'];
  // Behind two labels, a first nibble of 1 is a probe.
  const withoutProbes = 'ether proto 0x8847 and ether[22] != 0x10';
  const [dump] = await Promise.all([
    network.core.run(read),
    network.start(),
    customer.start(),
    core.start(withoutProbes),
  ]);
  const wrapped: string[] = JSON.parse(dump).map(({ _source }: any) => _source.layers.frame_raw[0]);
  // Ethernet, two labels and the control word.
  const inner = wrapped.map((frame) => frame.slice(2 * 26));
  expect(wrapped).toHaveLength(30);

  core.send(`020000000c09${wrapped[0]!.slice(12)}`);
  core.send(`ffffffffffff${wrapped[0]!.slice(12)}`);
  for (const frame of wrapped) core.send(macHex(ownMac) + frame.slice(12));
  await expect.poll(() => customer.frames).toEqual(inner);

  const fromThisEnd = wrapped.filter((frame) => frame.startsWith(macHex(routerMac)));
  for (const frame of fromThisEnd) customer.send(frame.slice(2 * 26));
  await until('the frames to be wrapped', () => core.frames.length === fromThisEnd.length);
  const withoutTtls = (frame: string): string => frame.slice(0, 34) + frame.slice(36, 42) + frame.slice(44);
  expect(core.frames.map(withoutTtls)).toEqual(fromThisEnd.map(withoutTtls));

  const labels = [101, 102, 103, 104, 105, 106, 107, 108, 109, 110];
  Object.assign(pe1.config['peers'].pe2.transport, { labels, 'local-labels': labels });
  expect(await pe1.reload('--force')).toMatchObject({ status: 0 });
  const deep = `8847${labelStack(...labels, 16)}00000000${taggedFrame('deep')}`;
  expect(await customer.reach(core, 'deep')).toBe(macHex(routerMac) + macHex(ownMac) + deep);
  core.send(macHex(ownMac) + macHex(routerMac) + deep);
  expect(await customer.hears('deep')).toBe(taggedFrame('deep'));
});
