import { describe, expect, test } from 'vitest';
import { expectReplay } from './failures';
import { Capture, Frr, Gateway, type Host, type Testbed, until } from './harness';
import { testbed } from './harness/hooks';

/** The longest MD5 key that FRR accepts. */
const KEY = 'k'.repeat(79);

interface Pair {
  belay: Host;
  frr: Host;
  own: string;
  theirs: string;
}

/** The higher transport address takes the active role (RFC 5036, 2.5.2). */
function pair(bed: Testbed, role: string): Pair {
  const [low, high] = role === 'active' ? bed.pair('frr', 'pe1') : bed.pair('pe1', 'frr');
  return role === 'active'
    ? { belay: high, frr: low, own: '10.0.0.2', theirs: '10.0.0.1' }
    : { belay: low, frr: high, own: '10.0.0.1', theirs: '10.0.0.2' };
}

const ldpd = ({ own, theirs }: Pair, password?: string): string => `
mpls ldp
 router-id ${theirs}
 discovery targeted-hello interval 1
 ${password ? `neighbor ${own} password ${password}` : ''}
 address-family ipv4
  discovery transport-address ${theirs}
  neighbor ${own} targeted`;

function gateway({ belay, own, theirs }: Pair, peer: object): Gateway {
  const ldp = { 'hello-interval': '500ms', keepalive: '3s' };
  return new Gateway(belay, { 'router-id': own, ldp, peers: { frr: { address: theirs, ...peer } } });
}

const CS6 = '48';

const frrSessions = async (frr: Frr): Promise<any[]> => (await frr.show('mpls ldp neighbor')).neighbors ?? [];

describe("FRR's ldpd", () => {
  test.concurrent.for([
    ['active', 'without'],
    ['passive', 'without'],
    ['active', 'with'],
    ['passive', 'with'],
  ])('holds a session with Belay in the %s role, %s MD5', async ([role, md5], context) => {
    const bed = testbed(context);
    const hosts = pair(bed, role!);
    const key = md5 === 'with' ? KEY : undefined;
    const capture = await new Capture(hosts.belay, 'eth0').start(`src host ${hosts.own}`);
    const frr = await new Frr(hosts.frr).start('ldpd', ldpd(hosts, key));
    const pe = await gateway(hosts, key ? { 'password-file': bed.write('frr.key', `${key}\n`) } : {}).start();

    const { since } = await pe.row('ldp', { peer: 'frr', state: 'OPERATIONAL' });
    await until(
      'the session to outlive its KeepAlive time',
      async () => (await frrSessions(frr))[0].upTime > '00:00:03',
    );
    expect(await frrSessions(frr)).toMatchObject([{ neighborId: hosts.own, state: 'OPERATIONAL' }]);
    expect(await pe.show('ldp')).toMatchObject([{ state: 'OPERATIONAL', since }]);

    await expectReplay({ pes: [pe] });
    await capture.stop();
    // The kernel, and not Belay, answers a packet for a port that is closed.
    const own = 'ip && !icmp && !(tcp.flags.reset == 1)';
    const packets = await capture.fields(
      own,
      'tcp.dstport',
      'tcp.options.md5.digest',
      'ip.dsfield.dscp',
      'tcp.flags.syn',
      'tcp.len',
    );
    const segments = packets.filter(([, , , , length]) => Number(length) > 0);
    expect(new Set(segments.map(([port]) => port === '646'))).toEqual(new Set([role === 'active']));
    expect(new Set(segments.map(([, digest]) => Boolean(digest)))).toEqual(new Set([key !== undefined]));
    expect(
      packets.filter(([, , , syn]) => Number(syn)),
      'the SYN or SYN-ACK',
    ).not.toEqual([]);
    expect(new Set(packets.map(([, , dscp]) => dscp))).toEqual(new Set([CS6]));
    expect(await capture.complaints()).toEqual([]);
  });

  test.concurrent('sends Hellos from an interface, and gets an LSP to the loopback of a Belay', async (context) => {
    const [belay, router] = testbed(context).pair('pe1', 'frr');
    belay.ip('addr add 10.1.0.1/32 dev lo', 'route add 10.1.0.2 via 10.0.0.2');
    router.ip('addr add 10.1.0.2/32 dev lo', 'route add 10.1.0.1 via 10.0.0.1');
    router.filter('ip', 'postrouting', 'udp dport 646 ip saddr set 10.0.0.2');
    const hosts = { belay, frr: router, own: '10.1.0.1', theirs: '10.1.0.2' };
    const pe = gateway(hosts, {});
    pe.config['services'] = [{ name: 'acme', pseudowires: [{ peer: 'frr', 'pw-id': 1 }] }];
    const [frr] = await Promise.all([new Frr(router).start('ldpd', ldpd(hosts)), pe.start()]);
    await pe.row('ldp', { state: 'OPERATIONAL' });
    // FRR uses a label only if its route's next hop is among the addresses of the peer that gave it.
    await expect
      .poll(async () => (await frr.show('mpls ldp binding')).bindings)
      .toContainEqual(expect.objectContaining({ prefix: '10.1.0.1/32', remoteLabel: 'imp-null', inUse: 1 }));
    await expectReplay({ pes: [pe] });
  });

  test.concurrent('a new key is shown as pending while the session goes on with the old', async (context) => {
    const bed = testbed(context);
    const hosts = pair(bed, 'passive');
    await new Frr(hosts.frr).start('ldpd', ldpd(hosts, 'old'));
    const pe = await gateway(hosts, { 'password-file': bed.write('frr.key', 'old') }).start();
    const { since } = await pe.row('ldp', { state: 'OPERATIONAL', keyPending: undefined });
    bed.write('frr.key', 'new');
    await pe.reload();
    expect((await pe.command('show', 'ldp')).stdout).toMatch(/key-pending\s+yes/);
    bed.write('frr.key', 'old');
    await pe.reload();
    await pe.row('ldp', { state: 'OPERATIONAL', since, keyPending: undefined });
  });

  test.concurrent(
    'a wrong key shows as the reason, and the right one brings the session up without a restart',
    async (context) => {
      const bed = testbed(context);
      const hosts = pair(bed, 'active');
      await new Frr(hosts.frr).start('ldpd', ldpd(hosts, 'right'));
      const pe = await gateway(hosts, { 'password-file': bed.write('frr.key', 'wrong') }).start();
      await until('the reason', async () => JSON.stringify(await pe.show('ldp')).includes('the same MD5 key'));
      bed.write('frr.key', 'right');
      expect((await pe.reload()).stdout).toContain('frr.key changes');
      await pe.command('clear', 'ldp', 'frr');
      await pe.row('ldp', { state: 'OPERATIONAL' });
    },
  );
});

describe("FRR's bfdd", () => {
  const bfdd = (peer: string, multiplier = 3): string =>
    `bfd\n peer ${peer}\n  receive-interval 100\n  transmit-interval 100\n  detect-multiplier ${multiplier}`;
  const frrSees = (frr: Frr, status: string): Promise<any> =>
    until(`FRR's session to be ${status}`, async () =>
      (await frr.show('bfd peers')).find((peer: any) => peer.status === status),
    );

  test.concurrent.for([
    { path: 'single-hop', bfd: {}, peer: '10.0.0.1 local-address 10.0.0.2' },
    { path: 'multihop', bfd: { multihop: true }, peer: '10.0.0.1 multihop local-address 10.0.0.2' },
    { path: 'IPv6', bfd: { address: 'fd00::2', 'local-address': 'fd00::1' }, peer: 'fd00::1 local-address fd00::2' },
    {
      path: 'link-local',
      bfd: { address: 'fe80::2', 'local-address': 'fe80::1' },
      peer: 'fe80::1 local-address fe80::2 interface eth0',
    },
  ])('holds $path BFD, through a restart with another multiplier', async ({ bfd, peer }, context) => {
    const hosts = pair(testbed(context), 'passive');
    [hosts.belay, hosts.frr].forEach((host, index) => {
      host.sysctl('net/ipv6/conf/eth0/disable_ipv6', 0);
      host.ip(`addr add fd00::${index + 1}/64 dev eth0 nodad`, `addr add fe80::${index + 1}/64 dev eth0 nodad`);
    });
    const capture = await new Capture(hosts.belay, 'eth0').start(
      'udp and (src host 10.0.0.1 or src host fd00::1 or src host fe80::1)',
    );
    const frr = await new Frr(hosts.frr).start('bfdd', bfdd(peer));
    const pe = await gateway(hosts, { bfd: { interval: '100ms', multiplier: 5, ...bfd } }).start();
    await pe.row('bfd', { state: 'Up', detectionMs: 300 });
    await until('the Poll Sequence', async () => (await frrSees(frr, 'up'))['remote-transmit-interval'] === 100);

    await frr.daemons.bfdd!.stop('SIGKILL');
    await pe.row('bfd', { state: 'Down' });
    await frr.start('bfdd', bfdd(peer, 7));
    await pe.row('bfd', { state: 'Up', detectionMs: 700 });
    await frrSees(frr, 'up');

    await expectReplay({ pes: [pe] });
    await frrSees(frr, 'down');
    await capture.stop();
    const packets = await capture.fields(
      'bfd',
      'bfd.sta',
      'udp.srcport',
      'ip.ttl',
      'ipv6.hlim',
      'ip.dsfield.dscp',
      'ipv6.tclass.dscp',
    );
    expect(packets.at(-1)![0], 'AdminDown on a clean stop').toBe('0x00');
    expect(packets.filter(([, port, ttl, hops]) => Number(port) < 49152 || (ttl || hops) !== '255')).toEqual([]);
    expect(new Set(packets.map((fields) => fields[4] || fields[5]))).toEqual(new Set([CS6]));
    expect(await capture.complaints()).toEqual([]);
  });

  test.concurrent('stays Up when its packets begin to come from a second address', async (context) => {
    const hosts = pair(testbed(context), 'passive');
    const frr = await new Frr(hosts.frr).start('bfdd', bfdd('10.0.0.1 local-address 10.0.0.2', 7));
    const pe = await gateway(hosts, { bfd: { interval: '100ms', multiplier: 7 } }).start();
    const { since } = await pe.row('bfd', { state: 'Up', detectionMs: 700 });
    hosts.frr.filter('ip', 'postrouting', 'udp dport 3784 ip saddr set 10.0.0.77');
    const sent = async (): Promise<number> => (await frr.show('bfd peers counters'))[0]['control-packet-output'];
    const before = await sent();
    await until('two Detection Times of packets', async () => (await sent()) > before + 16);
    expect(await pe.show('bfd')).toMatchObject([{ state: 'Up', since }]);
  });
});
