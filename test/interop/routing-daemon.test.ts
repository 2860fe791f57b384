import { test } from 'vitest';
import { belayOn, Frr, Gateway, type Testbed, until } from './harness';
import { testbed } from './harness/hooks';

const WITHOUT_BPF = ['setpriv', '--bounding-set=-bpf,-sys_admin'];

const ldpd = (own: string, ...neighbors: string[]): string => `
mpls ldp
 router-id ${own}
 discovery targeted-hello interval 1
 address-family ipv4
  discovery transport-address ${own}
${neighbors.map((neighbor) => `  neighbor ${neighbor} targeted`).join('\n')}`;

const bfdd = (...peers: string[]): string =>
  ['bfd', ...peers.map((peer) => ` peer ${peer}\n  detect-multiplier 20`)].join('\n');

/**
 *   pe1 ------------ router ------------ far
 *
 * On pe1, FRR has 10.0.0.1, fd00::1 and fe80::1, and Belay the addresses that end in 11. The router runs FRR, and the
 * far host a Belay.
 */
function network(bed: Testbed) {
  const [host, router] = bed.pair('pe1', 'router');
  const far = bed.host('far');
  bed.cable(router, 'eth1', far, 'eth0');
  for (const each of [host, router]) each.sysctl('net/ipv6/conf/eth0/disable_ipv6', 0);
  router.sysctl('net/ipv4/ip_forward', 1);
  const addIpv6 = (last: number): string[] =>
    ['fd00', 'fe80'].map((net) => `addr add ${net}::${last}/64 dev eth0 nodad`);
  host.ip('addr add 10.1.0.11/32 dev lo', 'route add default via 10.0.0.2', ...addIpv6(1), ...addIpv6(11));
  router.ip('addr add 10.0.1.2/24 dev eth1', 'link set eth1 up', 'route add 10.1.0.11 via 10.0.0.1', ...addIpv6(2));
  far.ip('addr add 10.0.1.3/24 dev eth0', 'link set eth0 up', 'route add default via 10.0.1.2');
  const ldp = { 'hello-interval': '500ms' };
  const bfd = { interval: '300ms', multiplier: 20 };
  const peers = { router: { address: '10.0.0.2', bfd }, far: { address: '10.0.1.3', bfd } };
  return {
    pe: new Gateway(host, { 'router-id': '10.1.0.11', ldp, peers }),
    far: new Gateway(far, { 'router-id': '10.0.1.3', ldp, peers: { pe1: { address: '10.1.0.11', bfd } } }),
    own: new Frr(host),
    router: new Frr(router),
  };
}

const bfdStates = async (frr: Frr): Promise<string[]> => (await frr.show('bfd peers')).map(({ status }: any) => status);

test.concurrent.for([
  ['FRR', { 'backup-address': 'fd00::2', 'backup-local-address': 'fd00::11' }, 'fd00::11 local-address fd00::2'],
  [
    'Belay',
    { 'backup-address': 'fe80::2', 'backup-local-address': 'fe80::11' },
    'fe80::11 local-address fe80::2 interface eth0',
  ],
] as const)(
  "Belay and FRR's ldpd and bfdd share a host when %s starts first, and when either restarts",
  async ([first, backup, backupPeer], context) => {
    const { expect } = context;
    const { pe, far, own, router } = network(testbed(context));
    Object.assign(pe.config['peers'].router, backup);
    await router.start('ldpd', ldpd('10.0.0.2', '10.0.0.1', '10.1.0.11'));
    const withFrr = [
      '10.0.0.1 local-address 10.0.0.2',
      '10.0.0.1 multihop local-address 10.0.1.2',
      'fd00::1 local-address fd00::2',
    ];
    await router.start('bfdd', bfdd(...withFrr, '10.1.0.11 local-address 10.0.0.2', backupPeer));
    await far.start();

    const startFrr = async (): Promise<void> => {
      await own.start('ldpd', ldpd('10.0.0.1', '10.0.0.2'));
      await own.start(
        'bfdd',
        bfdd(
          '10.0.0.2 local-address 10.0.0.1',
          '10.0.1.2 multihop local-address 10.0.0.1',
          'fd00::2 local-address fd00::1',
        ),
      );
      await expect.poll(() => bfdStates(own)).toEqual(['up', 'up', 'up']);
      await expect
        .poll(async () => (await own.show('mpls ldp neighbor')).neighbors)
        .toMatchObject([{ state: 'OPERATIONAL' }]);
    };
    const sessions = async () =>
      [...(await pe.show('ldp')), ...(await pe.show('bfd'))].map(({ state, since }) => ({ state, since }));
    const startBelay = async (): Promise<void> => {
      expect((await belayOn(pe.host, ['doctor', pe.save()])).stdout).toMatch(/^ok +ports: Free: .*:3784, .*:4784/m);
      await pe.start();
      await expect
        .poll(async () => (await sessions()).map(({ state }) => state).join())
        .toBe('OPERATIONAL,OPERATIONAL,Up,Up,Up');
    };
    for (const start of first === 'FRR' ? [startFrr, startBelay] : [startBelay, startFrr]) await start();

    if (first === 'FRR') {
      const before = await sessions();
      await Promise.all([own.daemons.ldpd!.destroy(), own.daemons.bfdd!.destroy()]);
      await startFrr();
      expect(await sessions()).toEqual(before);
    } else {
      await pe.program.stop('SIGKILL');
      await startBelay();
      const counters = (): Promise<any[]> => own.show('bfd peers counters');
      const heard = (await counters()).map((peer) => peer['control-packet-input']);
      await until("FRR's peers to be heard again", async () =>
        (await counters()).every((peer, at) => peer['control-packet-input'] > heard[at]),
      );
      expect(await bfdStates(own)).toEqual(['up', 'up', 'up']);
    }
  },
);

test.concurrent("where Belay cannot share BFD's ports, it and doctor say why", async (context) => {
  const { expect } = context;
  const { pe, own, router } = network(testbed(context));
  const refusal = async (wrapper?: string[]): Promise<string> => {
    const run = await belayOn(pe.host, ['run', pe.save(), '--data', pe.data], wrapper);
    const doctor = await belayOn(pe.host, ['doctor', pe.save()], wrapper);
    const line = run.stderr.trim().split('\n').at(-1)!;
    expect([run.status, doctor.status, doctor.stdout]).toEqual([1, 1, expect.stringContaining(line)]);
    return line;
  };
  expect((await belayOn(pe.host, ['doctor', pe.save()], WITHOUT_BPF)).stdout).toMatch(
    /^warning +ports: No other BFD daemon can start beside Belay.*grant CAP_BPF\.$/m,
  );

  await router.start('bfdd', bfdd('10.0.0.1 local-address 10.0.0.2'));
  await own.start('bfdd', bfdd('10.0.0.2 local-address 10.0.0.1'));
  await until("FRR's session", async () => (await bfdStates(own)).includes('up'));
  expect(await refusal(WITHOUT_BPF)).toMatch(/^Cannot bind UDP 10.1.0.11:3784: .* on every address.*grant CAP_BPF\.$/);
  pe.config['router-id'] = '10.0.0.1';
  expect(await refusal()).toMatch(/^Cannot bind UDP 10.0.0.1:3784: .* Give Belay an address of its own\.$/);
});
