import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { belayOn, coreMacOf, type Gateway, type Host, KernelNetwork, labelStack, macHex, range } from './harness';
import { hexOf, serviceOf, taggedFrame, Tap, until } from './harness';
import { sharedTestbed } from './harness/hooks';

const CONTROL_WORD = '00000000';
const SEND_UDP = `const [from, hex] = process.argv.slice(1), socket = require('dgram').createSocket('udp4');
  socket.bind(0, from, () => socket.send(Buffer.from(hex, 'hex'), 6635, '10.0.0.2', () => socket.close()));`;

/** A VPWS between a port of pe1 and one of pe2, in UDP through the router `core`. */
describe('a PE in the kernel and its host', () => {
  const bed = sharedTestbed();
  let network: KernelNetwork;
  let pe1: Gateway, pe2: Gateway;
  let near: Tap, far: Tap;

  const row = (pe: Gateway, wanted: Record<string, unknown> = {}) => pe.row('pw', wanted);
  const sendUdp = (host: Host, from: string, hex: string) => host.run([process.execPath, '-e', SEND_UDP, from, hex]);

  beforeAll(async () => {
    network = new KernelNetwork(bed(), 2, 'udp');
    [pe1, pe2] = network.pes as [Gateway, Gateway];
    [near, far] = [new Tap(network.customer('near', pe1, 'ac0')), new Tap(network.customer('far', pe2, 'ac0'))];
    pe1.config['services'] = [serviceOf(1, ['pe2'], { port: 'ac0' })];
    pe2.config['services'] = [serviceOf(1, ['pe1'], { port: 'ac0' })];
    pe2.flags.push('--http', '127.0.0.1:9100');
    await Promise.all([network.start(), near.start(), far.start()]);
    await near.reach(far, 'ready');
    await far.reach(near, 'ready');
  });

  test('a frame is taken only with a label that was given out, from that label’s peer, and with its control word', async () => {
    const { localLabel } = await row(pe2);
    const wrapped = (word: string, label = localLabel, controlWord = CONTROL_WORD): string =>
      labelStack(label) + controlWord + taggedFrame(word);
    const core = await new Tap(network.core, 'pe2').start();
    // The peer's first probe may have come before this end had the label.
    const unknownLabels = async () =>
      Number(/unknown-labels\s+(\d+)/.exec((await pe2.command('show', 'counters')).stdout)?.[1] ?? 0);
    const before = await unknownLabels();
    core.send(`${macHex(coreMacOf(2))}020000000c098847${wrapped('refused')}`);
    await Promise.all([
      sendUdp(network.core, '10.1.2.2', wrapped('refused')),
      sendUdp(pe1.host, '10.0.0.1', wrapped('refused', localLabel ^ 1)),
      sendUdp(pe1.host, '10.0.0.1', wrapped('refused', localLabel, '10000007')),
      sendUdp(pe1.host, '10.0.0.1', wrapped('refused', localLabel, '20000000')),
    ]);
    await sendUdp(pe1.host, '10.0.0.1', wrapped('taken'));
    await far.hears('taken');
    expect(far.heard('refused')).toEqual([]);
    expect((await row(pe2)).dropsByCause).toMatchObject({ 'wrong-source': 1, malformed: 1 });
    expect(await unknownLabels()).toBe(before + 1);
    expect(localLabel).toBeGreaterThanOrEqual(2 ** 19);
  });

  test('the metrics and the text of `show pw` have the counts', async () => {
    const { packetsIn, bytesOut } = await row(pe2);
    const scrape = "fetch('http://127.0.0.1:9100/metrics').then((reply) => reply.text()).then(console.log)";
    const lines = (await pe2.host.run([process.execPath, '-e', scrape])).split('\n');
    const pseudowire = 'node="pe2",service="s1",peer="pe1",pw_id="1"';
    expect(lines.filter((line) => /^belay_(pseudowire|attachment)/.test(line))).toEqual(
      expect.arrayContaining([
        `belay_pseudowire_packets_total{${pseudowire},direction="in"} ${packetsIn}`,
        `belay_pseudowire_bytes_total{${pseudowire},direction="out"} ${bytesOut}`,
        `belay_pseudowire_drops_total{${pseudowire},cause="wrong-source"} 1`,
        `belay_attachment_packets_total{node="pe2",service="s1",attachment="ac0",vlan="",direction="out"} ${packetsIn}`,
      ]),
    );
    const { stdout } = await pe2.command('show', 'pw');
    expect(stdout.replace(/\s+/g, ' ')).toMatch(
      new RegExp(`packets-in ${packetsIn},.*wrong-source 1.*attachment: port ac0`),
    );
  });

  test('what a customer addresses to the PE crosses like any frame, and never reaches the host', async () => {
    // The host's first netfilter hook comes right behind the program, and ahead of Belay's own rules.
    pe1.host.ip('link set ac0 address 02:00:00:00:0a:01');
    near.host.ip('addr add 10.1.1.9/24 dev eth0', 'neigh add 10.1.1.1 lladdr 02:00:00:00:0a:01 dev eth0');
    pe1.host.filter('netdev', 'ingress device ac0', 'counter');
    await near.host.run(['ping', '-c', '1', '-W', '0.1', '10.1.1.1']).catch(() => undefined);
    await until('the echo request to cross', () => far.frames.some((frame) => frame.startsWith('020000000a01')));
    expect(await pe1.host.run(['nft', 'list', 'table', 'netdev', 'test'])).toContain('counter packets 0 ');
  });

  test('the next hop’s address, the MTU and equal paths follow the host, with nothing signalled', async () => {
    const { since } = await row(pe1);
    network.core.ip('link set pe1 address 02:00:00:00:0d:01');
    pe1.host.ip('neigh flush dev core0');
    await near.reach(far, 'new address');

    pe1.host.ip('route add 10.0.0.2 via 10.1.1.2 mtu 1400');
    await until('a full frame to be too big', async () => {
      near.say('big', { octets: 1400 });
      return (await row(pe1)).dropsByCause['too-big'];
    });

    bed().cable(pe1.host, 'core1', network.core, 'second');
    network.core.ip('addr add 10.1.9.2/24 dev second', 'link set second mtu 1600 up');
    pe1.host.ip('addr add 10.1.9.1/24 dev core1', 'link set core1 mtu 1600 up');
    const paths = await Promise.all(
      ['pe1', 'second'].map((name) => new Tap(network.core, name).start('udp port 6635')),
    );
    pe1.host.ip('route replace 10.0.0.2 nexthop via 10.1.1.2 nexthop via 10.1.9.2');
    await until('flows on both paths', () => {
      for (const flow of range(8)) near.say('spread', { from: `02aa${hexOf(flow * 77 + (Date.now() % 1000), 4)}` });
      return paths.every((path) => path.heard('spread').length > 0);
    });
    await near.reach(far, 'full', { octets: 1514 });
    pe1.host.ip('route del 10.0.0.2');
    expect(await row(pe1)).toMatchObject({ role: 'active', since });
  });

  test('a route that cannot carry frames is a core fault, which the far end is told of', async () => {
    // These rules keep a route for LDP and BFD alone, so that the fault can still be signalled.
    pe1.host.ip(
      'rule add to 10.0.0.2 ipproto tcp lookup main pref 10',
      'rule add to 10.0.0.2 ipproto udp dport 646-4784 lookup main pref 11',
    );
    pe1.host.ip('rule add to 10.0.0.2 unreachable pref 12');
    expect(await row(pe1, { role: 'down', localStatus: 0x18 })).toMatchObject({
      reason: expect.stringContaining('no route to 10.0.0.2'),
    });
    await row(pe2, { role: 'down', remoteStatus: 0x18 });
    expect(await pe1.alarms()).toContain('no-route');
    expect((await belayOn(pe1.host, ['doctor', pe1.save()])).stdout).toContain(
      'problem dataplane: pe2 cannot be reached',
    );
    pe1.host.ip('rule del pref 12');
    await near.reach(far, 'routed again');
    expect(await pe1.alarms()).not.toContain('no-route');
  });

  test('killed with its guard, it stops forwarding within the lease, and resumes when it starts again', async () => {
    const core = await new Tap(network.core, 'pe1').start('udp port 6635');
    await pe1.killWithGuard();
    const killedAt = performance.now();
    await until('the lease of a second to end', () => performance.now() - killedAt > 1000);
    expect(near.host.link('eth0').flags).toContain('LOWER_UP');
    near.say('too late');
    await pe1.start();
    await near.reach(core, 'restarted');
    expect(core.heard('too late')).toEqual([]);
    await far.reach(near, 'restarted');
  });

  test('doctor names what the privileges, libbpf or the kernel lack', async () => {
    const libbpf = /libbpf\.so\.1 .* => (.*)/.exec(execFileSync('ldconfig', ['-p'], { encoding: 'utf8' }))![1]!;
    const after = (mount: string): string[] => ['sh', '-c', `${mount} && exec "$@"`, 'sh'];
    const wrappers = [
      [],
      ['setpriv', '--bounding-set=-bpf,-perfmon,-sys_admin'],
      after(`mount --bind /dev/null ${realpathSync(libbpf)}`),
      after('mount -t tmpfs none /sys/kernel/btf'),
    ];
    const file = bed().write(
      'doctor.yaml',
      JSON.stringify({ version: 1, nodes: { pe: { 'router-id': '10.1.1.2', dataplane: 'ebpf' } } }),
    );
    // Each `ip netns exec` has mounts of its own.
    const outcomes = await Promise.all(wrappers.map((wrapper) => belayOn(network.core, ['doctor', file], wrapper)));
    expect(outcomes.map(({ stdout }) => stdout.replace(/\s+/g, ' '))).toEqual([
      expect.stringContaining('ok dataplane: The kernel and libbpf run the ebpf data plane.'),
      expect.stringMatching(/problem dataplane: .*CAP_BPF, CAP_PERFMON/),
      expect.stringMatching(/problem dataplane: libbpf 1.0 or later did not load.*apt install libbpf1/),
      expect.stringMatching(/problem dataplane: .*CONFIG_DEBUG_INFO_BTF/),
    ]);
  });
});
