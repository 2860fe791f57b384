import { beforeAll, describe, expect, test } from 'vitest';
import { BEFORE_LACP_TIMES_OUT_MS, expectReplay } from './failures';
import { DualHomed, type Gateway, Wire } from './harness';
import { sharedTestbed } from './harness/hooks';

/** A LACPDU of the system 02:cc:00:00:00:01, in VLAN 100. */
const TUNNELLED = [
  '0180c2000002 02cc00000001 8100 0064 8809 01 01',
  '01 14 8000 02cc00000001 0007 8000 0001 3f 000000',
  '02 14 8000 02cc00000002 0007 8000 0001 3f 000000',
  '03 10',
]
  .join('')
  .replaceAll(' ', '')
  .padEnd(256, '0');

describe('a server with three links to each PE, which boots without LACP', () => {
  const bed = sharedTestbed();
  let network: DualHomed;
  let pe1: Gateway;
  let pe2: Gateway;

  /** As the kernel has it: open in the bridge, and let through by the filter. */
  async function openPorts(): Promise<string[]> {
    const lists = network.pes.map(async ({ name, host }) => {
      const passed = await host.run('nft list set bridge belay controlled'.split(' '));
      const open = network.ports.filter((port) => host.link(port).operstate === 'UP' && passed.includes(port));
      return open.map((port) => `${name}/${port}`);
    });
    return (await Promise.all(lists)).flat();
  }

  beforeAll(async () => {
    const options = {
      portsPerPe: 3,
      isSilent: true,
      bfd: { interval: '100ms' },
      bundle: { fallback: { after: '1s' } },
    };
    network = await new DualHomed(bed(), options).start();
    [pe1, pe2] = network.pes as [Gateway, Gateway];
  });

  test('is carried on one port of the preferred member, and `show` says why', async () => {
    await pe1.row('mlacp', { role: 'active', fallback: true });
    await network.talker.steady();
    expect(await openPorts()).toEqual([expect.stringMatching(/^pe1/)]);
    expect((await pe1.command('show', 'mlacp')).stdout).toMatch(/LACP fallback: ac\d is used alone/);
  });

  test("is not disturbed by a customer's LACPDU in a VLAN", async () => {
    const wire = await new Wire(network.ce.host, network.ceEnd(pe1)).start();
    const { since } = await pe1.row('mlacp', { role: 'active' });
    await network.measure('a LACPDU in a VLAN', () => wire.send(TUNNELLED));
    expect(await pe1.show('mlacp')).toMatchObject([
      { since, fallback: true, ports: network.ports.map(() => ({ partner: null })) },
    ]);
  });

  test('fails over when that member dies, and comes back to it', async () => {
    const { outageMs } = await network.measure('fallback, the gateway is killed', async () => {
      await pe1.program.stop('SIGKILL');
      await pe2.row('mlacp', { role: 'active', fallback: true });
    });
    expect(outageMs).toBeLessThan(BEFORE_LACP_TIMES_OUT_MS);
    expect(await openPorts()).toEqual([expect.stringMatching(/^pe2/)]);
    await (await pe1.start()).row('mlacp', { role: 'active', fallback: true });
    await network.talker.steady();
    expect(await network.broadcasts()).toMatchObject({ duplicates: 0 });
  });

  test('gets all three links once it speaks LACP', async () => {
    await network.startLacp();
    await expect.poll(openPorts).toEqual(['pe1/ac0', 'pe1/ac1', 'pe1/ac2']);
    await network.talker.steady();
    await pe1.row('mlacp', { role: 'active', fallback: undefined });
  });

  test('loses only the first link when it changes the key there', async () => {
    pe1.host.filter('netdev', 'ingress device ac0', 'ether type 0x8809 @ll,208,16 set 999');
    const { message } = await pe1.row('alarms', { code: 'partner-mismatch', subject: 'ac0' });
    expect(message).toMatch(/^ac0 and ac1 lead to different partners: \S+ with key 999/);
    await expect.poll(openPorts).toEqual(['pe1/ac1', 'pe1/ac2']);
    await network.talker.steady();
    await expectReplay(network);
  });
});
