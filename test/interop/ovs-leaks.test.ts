import { rmSync } from 'node:fs';
import { expect, test, type TestContext } from 'vitest';
import { expectReplay } from './failures';
import { belayOn, frameOf, type Gateway, macHex, MplsNetwork, until, Wire } from './harness';
import { testbed } from './harness/hooks';

const PW_IDS = { acme: 1, bolt: 2 };
type Customer = keyof typeof PW_IDS;
const CUSTOMERS = Object.keys(PW_IDS) as Customer[];

function serve(pe: Gateway, ...customers: Customer[]): void {
  const peer = pe.name === 'pe1' ? 'pe2' : 'pe1';
  pe.config['services'] = customers.map((name) => ({
    name,
    attachment: { port: name },
    pseudowires: [{ peer, 'pw-id': PW_IDS[name] }],
  }));
}

/**
 *   acme1 -+               +- acme2
 *          +- pe1 --- pe2 -+             Open vSwitch is left in its default fail_mode, `standalone`.
 *   bolt1 -+               +- bolt2
 */
async function twoCustomers(context: TestContext) {
  const bed = testbed(context);
  const network = new MplsNetwork(bed, 2);
  const [pe1, pe2] = network.pes as [Gateway, Gateway];
  const starting = network.pes.flatMap((pe, index) =>
    CUSTOMERS.map((name) => {
      const site = bed.host(`${name}${index + 1}`);
      network.plug(pe, name, site, 'eth0');
      serve(pe, ...CUSTOMERS);
      return new Wire(site).start();
    }),
  );
  const [acme1, bolt1, acme2, bolt2] = (await Promise.all(starting)) as [Wire, Wire, Wire, Wire];
  await network.start();
  await Promise.all([acme1.reach(acme2, 'acme'), bolt1.reach(bolt2, 'bolt')]);
  return { network, pe1, pe2, acme1, bolt1, acme2, bolt2 };
}

const labelOf = async (pe: Gateway, service: Customer): Promise<number> => (await pe.row('pw', { service })).localLabel;
const hasCarrier = ({ host, device }: Wire): boolean => host.link(device).flags.includes('LOWER_UP');

/** What a PE sends to pe2 with this label, from the core's own switch. */
async function intoPe2({ core }: MplsNetwork): Promise<(label: number, word: string, to?: string) => void> {
  const wire = await new Wire(core, 'pe2-core').start();
  return (label, word, to = '02:00:00:00:0c:02') => {
    const entry = (label * 0x1000 + 0x140).toString(16).padStart(8, '0');
    wire.send(`${macHex(to)}020000000c018847${entry}${frameOf(word)}`);
  };
}

test('MPLS that the core floods is taken only by the PE that it is addressed to', async (context) => {
  const { network, pe2, acme2 } = await twoCustomers(context);
  const [send, label] = await Promise.all([intoPe2(network), labelOf(pe2, 'acme')]);
  send(label, 'for another PE', '02:00:00:00:0c:09');
  send(label, 'for all', 'ff:ff:ff:ff:ff:ff');
  send(label, 'for pe2');
  await expect.poll(() => acme2.words).toContain('for pe2');
  expect(acme2.words).toEqual(['acme', 'for pe2']);
});

test("a label stays with its pseudowire after a kill, and a freed one leads into no other customer's port", async (context) => {
  const { network, pe2, bolt2 } = await twoCustomers(context);
  const [send, acme, bolt] = await Promise.all([intoPe2(network), labelOf(pe2, 'acme'), labelOf(pe2, 'bolt')]);
  serve(pe2, 'bolt');
  for (const memory of ['kept', 'lost']) {
    await pe2.program.stop('SIGKILL');
    if (memory === 'lost') rmSync(pe2.data, { recursive: true });
    await pe2.start();
    await pe2.row('pw', { service: 'bolt', role: 'active' });
    await until('the old label to work', () => {
      send(acme, 'acme');
      send(bolt, memory);
      return bolt2.words.length > 1 + Number(memory === 'lost');
    });
  }
  expect(bolt2.words).toEqual(['bolt', 'kept', 'lost']);
});

test('the plain ports of a node with no group stop sending when its gateway freezes or dies', async (context) => {
  const { network, pe1, acme1, bolt1, acme2 } = await twoCustomers(context);
  const linksAreDown = () => expect.poll(() => [acme1, bolt1].map(hasCarrier)).toEqual([false, false]);
  pe1.program.signal('SIGSTOP');
  await linksAreDown();
  acme1.say('frozen');
  pe1.program.signal('SIGCONT');
  await acme1.reach(acme2, 'thawed');
  await pe1.row('alarms', { code: 'lease-expired' });

  await pe1.program.stop('SIGKILL');
  await linksAreDown();
  acme1.say('dead');
  await pe1.start();
  await acme1.reach(acme2, 'restarted');
  expect(acme2.words).toEqual(['acme', 'restarted', 'thawed']);
  await expectReplay(network);
});

test("Open vSwitch never switches a customer's port by itself", async (context) => {
  const { network, pe1, acme1, bolt1, acme2 } = await twoCustomers(context);
  const ovs = network.switches[0]!;
  const core = await new Wire(network.core, 'pe1-core').start();
  // Two ports that are not Belay's, which the bridge goes on switching.
  const [left, right] = (await Promise.all(
    ['left', 'right'].map((name) => {
      const host = pe1.host.bed.host(name);
      return new Wire(host, network.plug(pe1, name, host, 'eth0')).start();
    }),
  )) as [Wire, Wire];
  await ovs.vsctl('add-port br0 left -- add-port br0 right');
  const staysApart = async (after: string): Promise<void> => {
    pe1.host.ip('link set acme up', 'link set bolt up');
    for (const round of [1, 2]) {
      for (const wire of [acme1, bolt1]) wire.say(`${wire.host.name} after ${after}`);
      await left.reach(right, `left after ${after}, ${round}`);
    }
    expect({ acme: acme1.words, bolt: bolt1.words }).toEqual({ acme: [], bolt: [] });
    expect(core.words.filter((word) => !word.startsWith('left'))).toEqual([]);
  };
  const restartSwitch = async (): Promise<void> => {
    await ovs.vswitchd.stop();
    ovs.startSwitch();
  };

  await staysApart('the start');
  serve(pe1, 'acme');
  expect(await pe1.reload('--force')).toMatchObject({ status: 0 });
  await staysApart('a reload');
  await restartSwitch();
  await acme1.reach(acme2, 'acme again');
  await staysApart('a restart of the switch');
  await pe1.program.stop('SIGKILL');
  await staysApart('a kill');
  await pe1.start();
  await acme1.reach(acme2, 'acme once more');
  await pe1.program.stop();
  await staysApart('a clean stop');
  await restartSwitch();
  await staysApart('a restart of the switch alone');

  const doctor = async (): Promise<string> => (await belayOn(pe1.host, ['doctor', pe1.save()])).stdout;
  expect(await doctor()).not.toContain('problem interfaces');
  await ovs.vsctl('del-port br0 acme');
  await ovs.vsctl('add-port br0 acme');
  expect(await doctor()).toContain('problem interfaces: Open vSwitch switches acme by itself');
  expect(await belayOn(pe1.host, ['hold', pe1.save()])).toMatchObject({ status: 0 });
  expect(await doctor()).not.toContain('problem interfaces');
});
