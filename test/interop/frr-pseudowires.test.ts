import { expect, test } from 'vitest';
import { expectReplay } from './failures';
import { belay, Capture, Frr, Gateway, KernelNetwork, serviceOf, until } from './harness';
import { testbed } from './harness/hooks';

const LDPD = `
mpls ldp
 router-id 10.0.0.3
 discovery targeted-hello interval 1
 address-family ipv4
  discovery transport-address 10.0.0.3
  neighbor 10.0.0.1 targeted
  neighbor 10.0.0.2 targeted
${[
  [41, 1, ''],
  [42, 2, ''],
  [51, 1, ''],
  [52, 1, 'control-word exclude'],

  [54, 1, ''],
  [55, 1, ''],
]
  .map(
    ([id, pe, more]) =>
      `l2vpn v${id} type vpls\n member pseudowire mpw${id}\n  neighbor lsr-id 10.0.0.${pe}\n  pw-id ${id}\n  ${more}`,
  )
  .join('\n')}`;

test("FRR's ldpd binds labels with both members, and the standby bit moves when they swap roles", async (context) => {
  const bed = testbed(context);
  const router = bed.host('frr');
  router.ip('link add name lan up type bridge', 'addr add 10.0.0.3/24 dev lan');
  const pes = [1, 2].map((number) => {
    const host = bed.host(`pe${number}`);
    bed.cable(host, 'eth0', router, host.name);
    router.ip(`link set ${host.name} master lan up`);
    host.ip(`addr add 10.0.0.${number}/24 dev eth0`, 'link set eth0 up');
    const bfd = { interval: '300ms' };
    return new Gateway(host, {
      'router-id': `10.0.0.${number}`,
      peers: { pe1: { address: '10.0.0.1', bfd }, pe2: { address: '10.0.0.2', bfd }, frr: { address: '10.0.0.3' } },
      'redundancy-groups': [{ id: 100, members: ['pe1', 'pe2'] }],
      services: [
        {
          name: 'acme',
          redundancy: { group: 100, roid: 7 },
          pseudowires: [{ peer: 'frr', 'pw-id': 40 + number, priority: number }],
        },
      ],
    });
  });
  const [pe1, pe2] = pes as [Gateway, Gateway];
  const plain = (id: number, keys: object) => ({
    name: `v${id}`,
    pseudowires: [{ peer: 'frr', 'pw-id': id }],
    ...keys,
  });
  pe1.config['services'].push(plain(51, { 'control-word': false }), plain(52, {}), plain(54, { mtu: 9000 }));
  pe1.config['services'].push(plain(55, { mtu: 9000, 'ignore-mtu': true }));
  const capture = await new Capture(router, 'lan').start('tcp port 646');
  const frr = await new Frr(router).start('ldpd', LDPD);
  await Promise.all(pes.map((pe) => pe.start()));

  const binding = async (pwId: number) =>
    Object.values<any>(await frr.show('l2vpn atom binding')).find(({ vcId }) => vcId === pwId);
  for (const [pe, pwId, controlWord] of [
    [pe1, 41, true],
    [pe2, 42, true],
    [pe1, 51, false],
    [pe1, 52, false],
  ] as const) {
    await until(`the labels of ${pwId}`, async () => {
      const [ours, theirs] = [await pe.row('pw', { pwId, controlWord }), await binding(pwId)];
      expect(theirs).toMatchObject({
        localLabel: ours.remoteLabel,
        remoteLabel: ours.localLabel,
        remoteControlWord: Number(controlWord),
      });
      return true;
    });
  }
  expect((await pe1.row('pw', { pwId: 54, role: 'down' })).reason).toContain(
    'MTU mismatch: frr has 1500 and this node has 9000. Make them equal, or set `ignore-mtu`',
  );
  expect((await pe1.row('pw', { pwId: 55, remoteMtu: 1500 })).reason).not.toContain('MTU');

  // FRR cannot forward here and says so to whichever member is active, so the roles settle by priority.
  await Promise.all(pes.map((pe) => pe.row('pw', { service: 'acme', remoteStatus: 1 })));
  await Promise.all([pe1.row('pw', { pwId: 41, localStatus: 0 }), pe2.row('pw', { pwId: 42, localStatus: 0x20 })]);
  const swappedAt = Date.now() / 1000;
  expect(await pe1.command('switchover', 'acme', '--to', 'pe2')).toMatchObject({ status: 0 });
  await Promise.all([pe1.row('pw', { pwId: 41, localStatus: 0x20 }), pe2.row('pw', { pwId: 42, localStatus: 0 })]);
  await expect.poll(async () => (await binding(41)).lastFailureReason).toBe('remote not forwarding');
  await expect.poll(async () => (await binding(42)).lastFailureReason).not.toBe('remote not forwarding');

  await capture.stop();
  const filter = `ldp.msg.tlv.pwstatus.code && ip.dst == 10.0.0.3 && frame.time_epoch > ${swappedAt}`;
  const statuses = await capture.fields(filter, 'ip.src', 'ldp.msg.tlv.pwstatus.code');
  expect(statuses.map(([source, code]) => [source, Number(code)])).toEqual([
    ['10.0.0.1', 0x20],
    ['10.0.0.2', 0],
  ]);
  expect(await capture.complaints()).toEqual([]);
  await expectReplay({ pes });
});

test('FRR offers no VCCV, so it gets no probe, and its path is unproven without an alarm', async (context) => {
  const network = new KernelNetwork(testbed(context), 2, 'mpls');
  const [pe, { host: router }] = network.pes as [Gateway, Gateway];
  network.customer('ce', pe, 'ac0');
  pe.config['services'] = [serviceOf(7, ['pe2'], { port: 'ac0' })];
  const capture = await new Capture(router, 'core0').start('tcp port 646 or mpls');
  const ldp =
    'router-id 10.0.0.2\n discovery targeted-hello interval 1\n address-family ipv4\n  discovery transport-address 10.0.0.2';
  const pseudowire = 'member pseudowire mpw7\n  neighbor lsr-id 10.0.0.1\n  pw-id 7';
  await Promise.all([
    pe.start(),
    new Frr(router).start(
      'ldpd',
      `mpls ldp\n ${ldp}\n  neighbor 10.0.0.1 targeted\nl2vpn v7 type vpls\n ${pseudowire}`,
    ),
  ]);
  await pe.row('pw', { probe: 'off', probeReason: 'unproven: pe2 does not offer BFD in the pseudowire' });
  expect(await pe.command('ping', 's7')).toMatchObject({ status: 1, stderr: expect.stringContaining('unproven') });
  await capture.stop();
  expect(await capture.fields('pwach', 'frame.number')).toEqual([]);
  expect((await pe.alarms()).filter((code) => /^(path|mtu)/.test(code))).toEqual([]);
  const offer = ['cctype_cw', 'cctype_ttl1', 'cvtype_icmpping'].map((bit) => `ldp.msg.tlv.fec.vc.intparam.vccv.${bit}`);
  expect(await capture.fields(offer[0]!, 'ip.src', ...offer)).toEqual([['10.0.0.1', '1', '0', '1']]);
  expect((await belay('decode', capture.file)).stdout).toContain('cc-types control word, cv-types ICMP ping BFD');
});
