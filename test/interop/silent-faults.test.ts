import { chmodSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { alarmAfter, expectNoAlarms, expectReplay } from './failures';
import { belayOn, DualHomed, type Gateway } from './harness';
import { sharedTestbed } from './harness/hooks';

const SYSTEMS = { be1: '02:00:00:aa:bb:01', be2: '02:00:00:aa:bb:02' };

/** The customer of `DualHomed` has be1 on ac0. Another, in a second bridge of the same Open vSwitch, has be2 on ac1. */
describe('two customers of two PEs with Linux bridges', () => {
  const bed = sharedTestbed();
  let network: DualHomed;
  let pe1: Gateway;
  let pe2: Gateway;
  let key: string;
  let isSwapped = false;

  const states = async (pe: Gateway) => (await pe.show('circuits')).map(({ state }) => state);
  const doctor = async (pe: Gateway, wrapper?: string[]) =>
    (await belayOn(pe.host, ['doctor', pe.save()], wrapper)).stdout.match(/^\w+ +host: .*/gm);

  /** Each of pe2's cables goes to the other customer's bond. */
  async function swapCables(): Promise<void> {
    const { ce } = network;
    const [first, second] = isSwapped ? ['bond1', 'bond0'] : ['bond0', 'bond1'];
    const move = (end: string, from: string, to: string) =>
      `-- --id=@${end} get interface pe2-${end} -- remove port ${from} interfaces @${end} -- add port ${to} interfaces @${end}`;
    isSwapped = !isSwapped;
    ce.host.ip('link set pe2-ac0 down', 'link set pe2-ac1 down');
    await ce.vsctl(`${move('ac0', first, second)} ${move('ac1', second, first)}`);
    ce.host.ip('link set pe2-ac0 up', 'link set pe2-ac1 up');
  }

  beforeAll(async () => {
    network = new DualHomed(bed());
    [pe1, pe2] = network.pes as [Gateway, Gateway];
    key = bed().write('ldp.key', 'secret');
    const { ce } = network;
    for (const pe of network.pes) {
      pe.host.ip('link add br1 up type bridge');
      network.plug(pe, 'ac1', 'br1');
      pe.config['peers'][network.other(pe).name]['password-file'] = key;
      pe.config['redundancy-groups'][0].mlacp.bundles.push({ name: 'be2', roid: 2, key: 20, ports: ['ac1'] });
    }
    // Open vSwitch would derive its system and key from the links that it has, and so change them with a swap.
    const ends = ['pe1-ac0', 'pe2-ac0', 'pe1-ac1', 'pe2-ac1'];
    await network.start(async () => {
      ce.host.ip('link set pe1-ac1 arp off up', 'link set pe2-ac1 arp off up');
      await ce.vsctl(
        [
          'add-br br1 -- set bridge br1 datapath_type=netdev',
          `add-bond br1 bond1 pe1-ac1 pe2-ac1 lacp=active other_config:lacp-system-id=${SYSTEMS.be2}`,
          `set port bond0 other_config:lacp-system-id=${SYSTEMS.be1}`,
          ...ends.map((end) => `set interface ${end} other_config:lacp-aggregation-key=7`),
        ].join(' -- '),
      );
    });
    await pe1.row('mlacp', { bundle: 'be2', role: 'active' });
    await expectNoAlarms(network.pes);
  });

  test('cables swapped on the standby never forward, whatever becomes of the other member', async () => {
    const { message } = await alarmAfter(pe2, 'partner-mismatch:ac0', swapCables);
    expect(message).toBe(
      `ac0 and pe1/ac0 lead to different partners: ${SYSTEMS.be2} with key 7, and ${SYSTEMS.be1} with key 7; its cable belongs to be2`,
    );
    await expect.poll(() => states(pe1)).toEqual(['unprotected', 'unprotected']);
    await network.far.steady();
    const sentToOther = (): number => pe2.host.link('ac0').stats64.tx.packets;
    const before = sentToOther();
    await alarmAfter(pe2, 'bundle-down:group 100 bundles', () => network.ce.host.ip('link set pe1-ac0 down'));
    await pe2.program.stop('SIGKILL');
    await pe2.start();
    await pe2.row('alarms', { id: 'partner-mismatch:ac0' });
    await pe1.program.stop('SIGKILL');
    await pe2.row('alarms', { code: 'bundle-down', message: 'no member forwards be1, be2' });
    // The far host floods 500 frames a second. These few are LACPDUs.
    expect(sentToOther() - before).toBeLessThan(40);
    await swapCables();
    await pe2.row('mlacp', { bundle: 'be1', role: 'active' });
    await network.talker.steady();
    // With both members down, nobody was left to tell the core where the silent listener is.
    network.core.ip('link set pe1-core type bridge_slave fdb_flush');
    network.ce.host.ip('link set pe1-ac0 up');
    await pe1.start();
    await expectNoAlarms(network.pes);
  });

  test('a CE that is replaced comes back by itself', async () => {
    await network.settled();
    await network.ce.vsctl('set port bond0 other_config:lacp-system-id=02:00:00:aa:bb:03');
    await expect.poll(async () => (await pe1.show('mlacp'))[0].ports[0].partner).toBe('02:00:00:aa:bb:03');
    await network.settled();
    await network.far.steady();
    expect((await pe2.command('clear', 'mlacp', 'be1')).stdout).toContain('be1 has forgotten its LACP partner on pe2');
  });

  test.each([
    ['iptables-nft', 'chain FORWARD of table ip filter'],
    ['iptables-legacy', 'chain FORWARD of iptables-legacy'],
  ])('br_netfilter and a chain of %s that drops move the traffic', async (program, chain) => {
    const active = await network.settled();
    const iptables = (words: string) => active.host.run([program, ...words.split(' ')]);
    active.host.sysctl('net/bridge/bridge-nf-call-iptables', 1);
    // What Docker sets up.
    for (const words of ['-N USER', '-A USER -j RETURN', '-A FORWARD -j USER', '-A FORWARD -i docker0 -j ACCEPT'])
      await iptables(words);
    await iptables('-A FORWARD -m conntrack --ctstate ESTABLISHED -o docker0 -j ACCEPT');
    const { message } = await alarmAfter(active, 'bridge-filtered:br_netfilter', () => iptables('-P FORWARD DROP'));
    expect(message).toContain(`${chain} drops the IP packets of br0, br1`);
    await network.other(active).row('mlacp', { bundle: 'be1', role: 'active' });
    await network.far.steady();
    expect(await states(network.other(active))).toEqual(['unprotected', 'unprotected']);
    await iptables('-I USER -i br0 -o br0 -j ACCEPT');
    expect(await doctor(active)).toEqual([expect.stringMatching(/^problem .* IP packets of br1,/)]);
    await iptables('-I USER -i br+ -j ACCEPT');
    await expectNoAlarms(network.pes);
  });

  test('what something else does to a port is mended; a key that all can read and a lost priority are reported', async () => {
    const active = await network.settled();
    const standby = network.other(active);
    chmodSync(key, 0o644);
    await standby.host.run(['chrt', '--all-tasks', '--other', '--pid', '0', String(standby.program.child.pid)]);
    const unblocked = await alarmAfter(standby, 'dataplane-drift:driver', () =>
      standby.host.ip('link set ac0 mode default'),
    );
    expect(unblocked.message).toContain('something else unblocked ac0');
    await alarmAfter(active, 'dataplane-drift:driver', () =>
      active.host.run('bridge link set dev ac0 state 0'.split(' ')),
    );
    await network.far.steady();
    await standby.host.run(['nft', 'flush', 'ruleset']);
    await standby.row('alarms', { message: "the data plane had drifted: Belay's nftables tables were deleted" });
    await active.row('alarms', { id: `secret-exposed:${key}` });
    expect(await doctor(active, ['setpriv', '--bounding-set=-sys_nice'])).toEqual([
      expect.stringContaining(`can read the secret in ${key}`),
      expect.stringContaining('Real-time priority is refused'),
    ]);
    chmodSync(key, 0o440);
    await expectNoAlarms([active]);
    await expect.poll(() => standby.alarms()).toEqual(['real-time-refused']);
  });

  test('every record of the run replays', () => expectReplay(network));
});
