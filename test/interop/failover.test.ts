import { beforeAll, describe, expect, test } from 'vitest';
import { expectReplay, FAILURES, survive } from './failures';
import { Capture, DualHomed } from './harness';
import { sharedTestbed } from './harness/hooks';

describe('Open vSwitch bonded to two PEs', () => {
  const bed = sharedTestbed();
  let network: DualHomed;
  let captures: Capture[];

  beforeAll(async () => {
    network = new DualHomed(bed());
    network.ce.host.ip('link set pe1-ac0 up');
    captures = await Promise.all([
      new Capture(network.core, 'pe1-peer').start(),
      new Capture(network.ce.host, 'pe1-ac0').start('ether proto 0x8809'),
    ]);
  });

  test('the CE sees one partner, and traffic crosses the active PE only', async () => {
    const active = await (await network.start()).settled();
    const standby = network.other(active);
    const members = await network.ce.members('bond0');
    expect(members.map(({ partner }) => partner)).toEqual(['02:00:00:00:01:01 10', '02:00:00:00:01:01 10']);
    expect(members.filter(({ enabled }) => enabled).map(({ name }) => name)).toEqual([network.ceEnd(active)]);

    const sent = (): number[] => [active, standby].map(({ host }) => host.link('core0').stats64.tx.packets);
    const before = sent();
    await network.measure('no failure', () => undefined);
    const [byActive, byStandby] = sent().map((packets, index) => packets - before[index]!);
    expect(byActive).toBeGreaterThan(500);
    expect(byStandby).toBe(0);
  });

  test.each(Object.keys(FAILURES))('traffic resumes when %s', (title) => survive(network, title));

  test('broadcasts crossed both ways, and none twice', async () => {
    const { toCustomer, toCore, duplicates } = await network.broadcasts();
    expect(Math.min(toCustomer, toCore)).toBeGreaterThan(500);
    expect(duplicates).toBe(0);
  });

  test('every record of the run replays', () => expectReplay(network));

  test('tcpdump and tshark find nothing malformed in its LDP, ICCP, BFD and LACP', async () => {
    const [peers, customer] = captures as [Capture, Capture];
    await Promise.all(captures.map((capture) => capture.stop()));
    const types = (await peers.fields('ldp', 'ldp.msg.type')).flat().flatMap((list) => list.split(','));
    expect(types).toEqual(expect.arrayContaining(['0x0100', '0x0200', '0x0201', '0x0700', '0x0703']));
    expect((await customer.fields('lacp', 'lacp.actor.sysid')).flat()).toContain('02:00:00:00:01:01');
    expect(await Promise.all(captures.map((capture) => capture.complaints()))).toEqual([[], []]);
  });
});
