import { setTimeout as delay } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { expectReplay, FAILURES, survive } from './failures';
import { Capture, DualHomed, until } from './harness';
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
    await network.start();
    // A stall of the machine can outlast the lease and move the role. If that happened, the observation is repeated.
    const { active, members, sent } = await until('a look in which no role moved', async () => {
      const active = await network.settled();
      const count = (): number => active.host.link('core0').stats64.tx.packets;
      // The members' own BFD crosses the core too.
      const filter = 'outbound and not ether proto 0x88b5';
      const standby = await new Capture(network.other(active).host, 'core0').start(filter, { headsOnly: true });
      const role = async (): Promise<string> =>
        (await active.show('mlacp')).map(({ role, since }) => role + since).join();
      const [held, before] = [await role(), count()];
      await network.measure('no failure', () => undefined);
      await standby.stop();
      const sent = { byActive: count() - before, byStandby: await standby.fields('frame', 'eth.type') };
      const members = await network.ce.members('bond0');
      return held.startsWith('active') && (await role()) === held && { active, members, sent };
    });
    expect(members.map(({ partner }) => partner)).toEqual(['02:00:00:00:01:01 10', '02:00:00:00:01:01 10']);
    expect(members.filter(({ enabled }) => enabled).map(({ name }) => name)).toEqual([network.ceEnd(active)]);
    expect(sent.byActive).toBeGreaterThan(500);
    expect(sent.byStandby).toEqual([]);
  });

  test.each(Object.keys(FAILURES))('traffic resumes when %s', (title) => survive(network, title));

  test.each([110, 150, 200])(
    'a stall of %i ms, about when the peer gives up, never has both forward',
    async (stallMs) => {
      const { program } = await network.settled();
      await network.measure(`a stall of ${stallMs} ms`, async () => {
        program.signal('SIGSTOP');
        await delay(stallMs);
        program.signal('SIGCONT');
        await network.settled();
      });
      expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
    },
  );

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
