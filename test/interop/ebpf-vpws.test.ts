import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { COUNTERS } from '@belay/console-api';
import { beforeAll, describe, expect, test } from 'vitest';
import { Bed } from '../e2e/harness/bed';
import {
  Capture,
  type Gateway,
  type Host,
  KernelNetwork,
  serviceOf,
  taggedFrame,
  Tap,
  until,
  vlanTag,
} from './harness';
import { open, panel, shows, urlOf } from './harness/browser';
import { sharedTestbed } from './harness/hooks';

const STREAM = resolve('test/interop/harness/stream.js');
const TAGGED = { 'pw-type': 'ethernet-tagged' };

const rowOf = async (pe: Gateway, service: string) => (await pe.show('pw')).find((row) => row.service === service);

describe.each(['udp', 'mpls'] as const)('a VPWS in the kernel, over %s', (encapsulation) => {
  const bed = sharedTestbed();
  let network: KernelNetwork;
  let pe1: Gateway, pe2: Gateway;
  /** Trunks at each end, whole ports at each end, and a second trunk on pe1. */
  let near: Tap, far: Tap, nearPort: Tap, farPort: Tap, local: Tap;
  /** End hosts with their offloads on. */
  let client: Host, server: Host;

  beforeAll(async () => {
    network = new KernelNetwork(bed(), 2, encapsulation);
    [pe1, pe2] = network.pes as [Gateway, Gateway];
    const tap = (name: string, pe: Gateway, port: string): Tap => new Tap(network.customer(name, pe, port));
    [near, far, local] = [tap('near', pe1, 'ac0'), tap('far', pe2, 'ac0'), tap('local', pe1, 'ac3')];
    [nearPort, farPort] = [tap('near-port', pe1, 'ac1'), tap('far-port', pe2, 'ac1')];
    [client, server] = [network.customer('client', pe1, 'ac2'), network.customer('server', pe2, 'ac2')];
    const both: [near: object, far: object, keys?: object][] = [
      [{ vlan: 100 }, { vlan: 101 }, { 'flow-label': true }],
      [{ vlan: 200 }, { vlan: 201 }, { ...TAGGED, 'control-word': false }],
      [{ vlan: 300, 'inner-vlan': 7 }, { vlan: 301 }],
      [{ vlan: 300, 'inner-vlan': 8 }, { vlan: 302, 'inner-vlan': 9 }, TAGGED],
      [{ port: 'ac1' }, { port: 'ac1' }, TAGGED],
      [{ port: 'ac2' }, { port: 'ac2' }],
    ];
    pe1.config['services'] = [
      ...both.map(([own, , keys], at) => serviceOf(at + 1, ['pe2'], { port: 'ac0', ...own }, keys)),
      {
        name: 'local',
        attachment: [
          { port: 'ac0', vlan: 400 },
          { port: 'ac3', vlan: 401 },
        ],
      },
    ];
    pe2.config['services'] = both.map(([, own, keys], at) => serviceOf(at + 1, ['pe1'], { port: 'ac0', ...own }, keys));
    await Promise.all([network.start(), ...[near, far, nearPort, farPort, local].map((each) => each.start())]);
    await near.reach(far, 'ready', { tags: vlanTag(100) });
    await far.reach(near, 'ready', { tags: vlanTag(101) });
  });

  test('each form of attachment carries its frames both ways, in its own VLANs and with the customer’s tags', async () => {
    const own = vlanTag(5, 3) + vlanTag(6);
    const forms: [Tap, string, Tap, string][] = [
      [near, vlanTag(100), far, vlanTag(101)],
      [near, vlanTag(100) + own, far, vlanTag(101) + own],
      [near, vlanTag(200, 5), far, vlanTag(201, 5)],
      [near, vlanTag(300) + vlanTag(7), far, vlanTag(301)],
      [near, vlanTag(300, 1) + vlanTag(8, 2) + own, far, vlanTag(302, 1) + vlanTag(9, 2) + own],
      [nearPort, '', farPort, ''],
      [nearPort, `88a80064${own}`, farPort, `88a80064${own}`],
      [near, vlanTag(400), local, vlanTag(401)],
    ];
    for (const [at, [a, aTags, b, bTags]] of forms.entries()) {
      a.say(`out ${at}`, { tags: aTags });
      b.say(`back ${at}`, { tags: bTags });
      expect(await b.hears(`out ${at}`)).toBe(taggedFrame(`out ${at}`, { tags: bTags }));
      expect(await a.hears(`back ${at}`)).toBe(taggedFrame(`back ${at}`, { tags: aTags }));
    }
  });

  test('the shortest and the longest frames cross, and one in no service’s VLAN goes nowhere', async () => {
    near.say('stray', { tags: vlanTag(999) });
    near.say('stray');
    near.say('tiny', { tags: vlanTag(100), octets: 20 });
    near.say('full', { tags: vlanTag(100), octets: 1514 });
    expect(await far.hears('full')).toBe(taggedFrame('full', { tags: vlanTag(101), octets: 1514 }));
    expect(far.heard('tiny')).toHaveLength(1);
    expect([far, farPort, local].flatMap((tap) => tap.heard('stray'))).toEqual([]);
    expect((await pe1.command('show', 'counters')).stdout).toMatch(/unknown-vlans\s+2\b/);
  });

  test('tshark reads the control word, the flow label and the UDP header', async () => {
    const capture = await new Capture(pe1.host, 'core0').start('', { headsOnly: true });
    const flows = ['01', '02', '03', '04'];
    for (const last of flows) near.say(`flow ${last}`, { tags: vlanTag(100), from: `02aa000000${last}` });
    near.say('plain', { tags: vlanTag(200) });
    await until('the capture to have them', () => readFileSync(capture.file).includes('<plain>'));
    await capture.stop();
    const [first, second] = await Promise.all(['s1', 's2'].map(async (name) => (await rowOf(pe1, name)).remoteLabel));
    const names = ['mpls.label', 'mpls.bottom', 'mpls.ttl', 'frame.protocols', 'udp.srcport', 'udp.dstport', 'ip.dst'];
    const framesOf = (label: number): string => `mpls.label == ${label} && !(bfd || icmp)`;
    const frames = await capture.fields(framesOf(first), ...names);
    const [outer, port, address] = encapsulation === 'udp' ? ['ip:udp:', '6635', '10.0.0.2'] : ['', '', ''];
    expect(frames).toHaveLength(flows.length);
    for (const [labels, bottoms, ttls, protocols, , ...rest] of frames) {
      expect({ labels, bottoms, ttls, rest }).toEqual({
        labels: expect.stringMatching(`^${first},\\d+$`),
        bottoms: '0,1',
        ttls: '255,1',
        rest: [port, address],
      });
      expect(protocols).toContain(`eth:ethertype:${outer}mpls:pwethheuristic:pwethcw:eth:`);
    }
    expect(new Set(frames.map(([labels]) => labels)).size).toBe(flows.length);
    if (encapsulation === 'udp')
      expect(Math.min(...frames.map((frame) => Number(frame[4])))).toBeGreaterThanOrEqual(49_152);
    expect(await capture.fields(framesOf(second), 'mpls.bottom', 'frame.len')).toEqual([
      ['1', encapsulation === 'udp' ? '110' : '82'],
    ]);
    expect(await capture.fields('_ws.malformed', 'frame.number')).toEqual([]);
  });

  test('TCP and UDP cross whole from hosts with their offloads on, also where the core and the far port have none', async () => {
    for (const [at, host] of [client, server].entries()) {
      host.sysctl('net/ipv6/conf/eth0/disable_ipv6', 0);
      host.ip(`addr add 192.0.2.${at + 1}/24 dev eth0`, `addr add 2001:db8::${at + 1}/64 dev eth0 nodad`);
    }
    const listener = server.start('stream', [process.execPath, STREAM, 'serve']);
    await listener.ready(() => listener.output.includes('listening'));
    const transfer = () =>
      Promise.all(
        ['192.0.2.2', '2001:db8::2'].map((to) => client.run(['timeout', '30', process.execPath, STREAM, to, '8'])),
      );
    await transfer();
    // With its offloads off, an interface cuts segments and finishes checksums as one with a wire would.
    await pe2.host.run(['ethtool', '-K', 'ac2', 'tx', 'off']);
    await transfer();
    await pe1.host.run(['ethtool', '-K', 'core0', 'tx', 'off']);
    await transfer();
    const errors = await server.run(['nstat', '-asz', 'TcpInCsumErrors', 'UdpInCsumErrors', 'Udp6InCsumErrors']);
    expect(errors.match(/(?<=Errors +)\d+/g)).toEqual(['0', '0', '0']);
    const [sent, received] = await Promise.all([rowOf(pe1, 's6'), rowOf(pe2, 's6')]);
    expect(sent).toMatchObject({ drops: 0 });
    // Large segments count as the frames that they stand for.
    expect(received.packetsIn).toBeGreaterThan((6 * 8 * 2 ** 20) / 1460);
    expect(received.bytesIn / received.packetsIn).toBeLessThanOrEqual(1514);
  });

  test('frames, bytes and drops are counted for the pseudowire and the attachment', async () => {
    const before = await rowOf(pe1, 's3');
    const tags = vlanTag(300) + vlanTag(7);
    pe1.host.ip('link set core0 mtu 1400');
    await until('a full frame to be too big', async () => {
      near.say('big', { tags, octets: 1400 });
      return (await rowOf(pe1, 's3')).dropsByCause['too-big'];
    });
    pe1.host.ip('link set core0 mtu 1600');
    await near.reach(far, 'big again', { tags, octets: 1400 });
    const [own, theirs] = await Promise.all([rowOf(pe1, 's3'), rowOf(pe2, 's3')]);
    const [attachment] = own.attachments;
    expect(attachment).toMatchObject({ port: 'ac0', vlan: 300, innerVlan: 7, packetsIn: own.packetsOut + own.drops });
    expect(own.bytesOut - before.bytesOut).toBe((own.packetsOut - before.packetsOut) * 1400);
    expect(theirs).toMatchObject({ packetsIn: own.packetsOut, bytesIn: own.bytesOut, packetsOut: own.packetsIn });
  });

  if (encapsulation === 'udp')
    test("the console shows those counts on the circuit's page", async (context) => {
      const server = Bed.for(context).startBelay('console', 'console', pe1.data, pe2.data, '--http', '0');
      const page = await open(context, `${await urlOf(server)}/#circuit=s3`);
      const counts = COUNTERS.map(async (name) => (await rowOf(pe1, 's3'))[name].toLocaleString('en'));
      const cells = panel(page, 'Traffic').getByRole('row', { name: /^pe1/ }).locator('[data-label]');
      await shows(cells, (await Promise.all(counts)).join('\n'));
    });
});
