import { expect, test, type TestContext } from 'vitest';
import { expectReplay } from './failures';
import { belayOn, DualHomed, Gateway, type Host, OpenVSwitch, type Program, until, Wire } from './harness';
import { testbed } from './harness/hooks';

const PORT_MAC = '02:00:00:00:ac:00';
const BRIDGE_MAC = '02:00:00:00:b0:00';

/** Prints the datagrams that reach the host's stack, in either family. */
const LISTENER = `require('node:dgram').createSocket('udp6').on('message', (text) => console.log('heard ' + text))
  .bind(9000, () => console.log('open'))`;
const SENDER = `const [text, ...addresses] = process.argv.slice(1);
  for (const address of addresses) {
    const socket = require('node:dgram').createSocket(address.includes(':') ? 'udp6' : 'udp4');
    socket.bind(() => (socket.setBroadcast(true), socket.send(text + ' to ' + address, 9000, address, () => socket.close())));
  }`;

async function listenOn(host: Host): Promise<() => string[]> {
  const program: Program = host.start('listener', [process.execPath, '-e', LISTENER]);
  await program.ready(() => program.output.includes('open'));
  return () => program.output.match(/(?<=^heard ).*/gm) ?? [];
}

const send = (host: Host, text: string, ...addresses: string[]): Promise<string> =>
  host.run([process.execPath, '-e', SENDER, text, ...addresses]);

/** One PE with a port for each customer, each a bundle without LACP, and a far host on `core0`. */
async function lonePe(context: TestContext, dataplane: string, ...customers: string[]) {
  const bed = testbed(context);
  const host = bed.host('pe1');
  const bundles: Record<string, unknown>[] = customers.map((name, index) => ({
    name,
    roid: index + 1,
    key: index + 1,
    lacp: false,
    ports: [name],
  }));
  const mlacp = { 'node-id': 1, 'system-id': '02:00:00:00:00:01', bundles };
  const pe = new Gateway(host, {
    'router-id': '10.0.0.1',
    dataplane,
    'redundancy-groups': [{ id: 1, members: [], mlacp }],
  });
  const [far, ...sites] = await Promise.all(
    ['core0', ...customers].map((name) => {
      const site = bed.host(name);
      bed.cable(host, name, site, 'eth0');
      return new Wire(site).start();
    }),
  );
  host.ip('addr add 10.0.0.1/32 dev lo', 'link set core0 up');
  if (dataplane === 'linux') host.ip(`link add br0 address ${BRIDGE_MAC} up type bridge`, 'link set core0 master br0');
  return { bed, pe, bundles, far: far!, sites: sites as [Wire, Wire] };
}

test.concurrent.for(['linux', 'ovs', 'external', 'none'])(
  "with `dataplane: %s` a customer's LAN and the PE's own stack hear nothing of each other",
  async (dataplane, context) => {
    const { bed, pe, sites } = await lonePe(context, dataplane, 'acme');
    const [{ host }, [customer]] = [pe, sites];
    const device = dataplane === 'linux' ? 'br0' : 'acme';
    host.ip(`link set acme address ${PORT_MAC} ${dataplane === 'linux' ? 'master br0' : ''}`);
    if (dataplane === 'ovs') {
      const ovs = await new OpenVSwitch(host).start();
      await ovs.vsctl('add-port br0 acme');
      pe.config['ovs'] = { bridge: 'br0', 'run-dir': ovs.runDir };
    }
    await pe.start();
    if (dataplane !== 'external') await (host.ip('link set acme up'), pe.row('mlacp', { role: 'active' }));
    const heard = await listenOn(host);
    const speakAndListen = async (): Promise<void> => {
      for (const each of [host, customer.host]) each.sysctl('net/ipv6/conf/all/disable_ipv6', 0);
      host.ip(
        'link set acme up',
        `addr replace 192.0.2.1/24 brd + dev ${device}`,
        `addr replace fd00::1/64 dev ${device} nodad`,
      );
      customer.host.ip(
        'addr replace 192.0.2.2/24 brd + dev eth0',
        'addr replace fd00::2/64 dev eth0 nodad',
        'route replace default dev eth0',
      );
      await send(host, 'the PE', '192.0.2.2', '192.0.2.255', 'fd00::2', 'ff02::1%acme');
      // Sends by ARP first, then to the port's MAC, the bridge's, and one that a bridge hands to the port's own stack.
      for (const mac of [undefined, PORT_MAC, BRIDGE_MAC, '01:80:c2:00:00:03']) {
        if (mac) customer.host.ip(...['10.0.0.1', 'fd00::1'].map((to) => `neigh replace ${to} lladdr ${mac} dev eth0`));
        await send(customer.host, 'the customer', '10.0.0.1', '255.255.255.255', 'fd00::1', 'ff02::1%eth0');
      }
      customer.host.ip('neigh flush dev eth0 nud all');
    };
    const expectSilence = async (mark: string): Promise<void> => {
      await speakAndListen();
      await send(host, mark, '127.0.0.1');
      await until('the listener to catch up', () => heard().includes(`${mark} to 127.0.0.1`));
      context.expect(heard().filter((text) => text.startsWith('the customer'))).toEqual([]);
      context.expect(customer.frames).toEqual([]);
    };
    await expectSilence('running');

    await host.run(['nft', 'flush', 'ruleset']);
    await until('the tables to be back', async () =>
      (await host.run(['nft', 'list', 'set', 'inet', 'belay', 'isolated'])).includes('"acme"'),
    );
    await pe.program.stop();
    await expectSilence('stopped');

    pe.config['redundancy-groups'] = [];
    const file = bed.write('without.yaml', JSON.stringify({ version: 1, nodes: { pe1: pe.config } }));
    context.expect(await belayOn(host, ['hold', file, '--release', 'acme', 'br0'])).toMatchObject({ status: 0 });
    host.ip('link set acme nomaster mode default down');
    await speakAndListen();
    await until('a released port to be heard', () => heard().some((text) => text.startsWith('the customer')));
  },
);

test("the standby PE does not hear the customer's LAN from the core either", async (context) => {
  const network = await new DualHomed(testbed(context)).start();
  const { talker, far, pes } = network;
  const listeners = await Promise.all(pes.map(({ host }) => listenOn(host)));
  talker.host.ip('route add default dev eth0');
  far.host.ip('route add default dev eth0');
  await Promise.all([talker, far].map(({ host }) => send(host, 'the customer', '10.0.0.1', '10.0.0.2', '224.0.0.1')));
  await talker.steady();
  expect(listeners.flatMap((heard) => heard())).toEqual([]);
  for (const { host } of [talker, far]) expect(host.ip('neigh show')).not.toMatch(/10\.0\.0\.\d .*lladdr/);
});

test("two customers' bundles in one bridge are refused, until the file says that they share it", async (context) => {
  const { pe, bundles, far, sites } = await lonePe(context, 'linux', 'acme', 'bolt');
  const [acme, bolt] = sites;
  pe.host.ip('link add br1 up type bridge', 'link set acme master br0', 'link set bolt master br0');
  const { stdout } = await belayOn(pe.host, ['doctor', pe.save()]);
  await pe.start();
  await until('both to be refused or active', async () =>
    (await pe.show('mlacp')).every(({ role }) => role !== 'standby'),
  );
  await pe.row('alarms', { code: 'port-unusable', subject: 'acme' });
  // Without LACP only carrier tells a CE that its port is refused.
  await until('no carrier', () => sites.every(({ host }) => !host.link('eth0').flags.includes('LOWER_UP')));
  acme.say('secret');
  expect(stdout).toContain('problem interfaces: br0 would join acme of acme to bolt of bolt');

  pe.host.ip('link set bolt master br1');
  await acme.reach(far, 'alone');
  pe.host.ip('link set bolt master br0');
  await pe.row('alarms', { code: 'port-unusable', subject: 'bolt' });
  await acme.reach(far, 'the newcomer is refused');

  for (const bundle of bundles) bundle['shares-bridge'] = true;
  expect(await pe.reload()).toMatchObject({ status: 0 });
  await acme.reach(bolt, 'shared');
  expect(bolt.words).toEqual(['shared']);
  await expectReplay({ pes: [pe] });
});

test('no port forwards undecided: from boot until Belay starts, or when it is made again', async (context) => {
  const { bed, pe, far, sites } = await lonePe(context, 'linux', 'acme');
  const witness = bed.host('witness');
  bed.cable(pe.host, 'other', witness, 'eth0');
  pe.host.ip('link set other master br0 up', 'link delete acme');
  const other = await new Wire(witness).start();
  /** Creates the port as a network manager would, without the dormant mode. */
  const makePort = async (when: string): Promise<Wire> => {
    bed.cable(pe.host, 'acme', sites[0].host, 'eth0');
    pe.host.ip('link set acme master br0 up');
    const customer = await new Wire(sites[0].host).start();
    await until('the bridge to take it', async () =>
      (await pe.host.run(['bridge', 'link', 'show', 'dev', 'acme'])).includes('forwarding'),
    );
    customer.say(when);
    await far.reach(other, `far, ${when}`);
    await other.reach(far, 'other');
    expect(customer.words).toEqual([]);
    return customer;
  };

  await belayOn(pe.host, ['hold', pe.save()]);
  const first = await makePort('after a boot');
  expect((await belayOn(pe.host, ['doctor', pe.save()])).stdout).not.toMatch(/(problem|warning) interfaces/);
  await pe.start();
  await first.reach(far, 'decided');

  pe.program.signal('SIGSTOP');
  pe.host.ip('link delete acme');
  const second = await makePort('made again');
  pe.program.signal('SIGCONT');
  await second.reach(far, 'decided again');
  expect(far.words).toEqual(['decided', 'decided again', 'other']);
});
