import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { SeededRandom } from '@belay/actors';
import { encodeTestFrame, sampleMessage } from '@belay/lmp';
import { decodeMessage, encodeMessage, lmpMessages, type MessageType } from '@belay/lmp/codec';
import { expect, test } from 'vitest';
import { belay, Capture, Gateway, type Host } from './harness';
import { testbed } from './harness/hooks';

const CAPTURES = process.env['BELAY_CAPTURES'] ?? resolve(import.meta.dirname, '../../../shared/captures');

const dump = (file: string): string[] =>
  execFileSync('tcpdump', ['-Z', 'root', '-T', 'lmp', '-nv', '-r', file], { encoding: 'utf8', stdio: 'pipe' }).split(
    /^(?=\d\d:\d\d:)/m,
  );

/** tcpdump's words for each scalar that it prints, and where Belay has that. */
const PHRASES: [RegExp, (message: any) => unknown[]][] = [
  [/msg-type: ([\w ]+)/g, ({ type }) => [type]],
  [/Control Channel ID: (\d+)/g, (each) => [each.localCcId, each.remoteCcId]],
  [/Node ID: (\S+)/g, (each) => [each.localNodeId, each.remoteNodeId]],
  [/Message ID(?: Ack)?: (\d+)/g, (each) => [each.messageId, each.messageIdAck]],
  [/ Link ID: (\S+)/g, (each) => [each.localLinkId, each.remoteLinkId, each.localInterfaceId, each.remoteInterfaceId]],
  [
    /Hello (?:Dead )?Interval: (\d+)/g,
    ({ helloConfig }) => [helloConfig?.helloIntervalMs, helloConfig?.helloDeadIntervalMs],
  ],
  [/x Seq: (\d+)/g, ({ hello }) => [hello?.txSeqNum, hello?.rcvSeqNum]],
  [
    /(?:Verify Interval|Data links|Mechanism): (\d+)/g,
    ({ beginVerify: own }) => [own?.verifyIntervalMs, own?.dataLinkCount, own?.transportMechanisms],
  ],
  [/Verify (?:Dead Interval|Transport Response): (\d+)/g, ({ beginVerifyAck }) => Object.values(beginVerifyAck ?? {})],
  [/Verify ID: (\d+)/g, ({ verifyId }) => [verifyId]],
  [/Link-ID: (\S+)/g, ({ teLink }) => [teLink?.localId, teLink?.remoteId]],
  [
    / Interface ID: (\S+)/g,
    ({ dataLinks = [], channelStatus = [], channelStatusRequest = [] }) => [
      ...dataLinks.flatMap(({ localId, remoteId }: any) => [localId, remoteId]),
      ...channelStatus.map(({ id }: any) => id),
      ...channelStatusRequest,
    ],
  ],
  [
    /(?:Wavelength: |(?:Switching|Encoding) Type: .*\()(\d+)/g,
    ({ beginVerify, dataLinks = [] }) => [
      beginVerify?.wavelength,
      ...dataLinks.flatMap(({ subobjects }: any) =>
        subobjects.flatMap((each: any) => [each.switchingType, each.encodingType, each.wavelength]),
      ),
    ],
  ],
  [
    /(?:Active|Direction|Channel Status): .*\((\d+)\)/g,
    ({ channelStatus = [] }) =>
      channelStatus.flatMap(({ active, transmit, status }: any) => [
        +active,
        +transmit,
        ['ok', 'degrade', 'fail'].indexOf(status) + 1,
      ]),
  ],
];

function expectSameValues(text: string, message: object): void {
  for (const [phrase, valuesOf] of PHRASES) {
    const printed = Array.from(text.matchAll(phrase), ([, value]) => value!.replaceAll(' ', '').toLowerCase());
    expect(printed, text).toEqual(
      valuesOf(message).flatMap((value) => (value === undefined ? [] : String(value).toLowerCase())),
    );
  }
}

test("lmp.pcap decodes to tcpdump's values", () => {
  const file = resolve(CAPTURES, 'lmp.pcap');
  const payloads = execFileSync('tshark', ['-n', '-r', file, '-T', 'fields', '-e', 'udp.payload'], {
    encoding: 'utf8',
    stdio: 'pipe',
  })
    .trim()
    .split('\n');
  expect(payloads.length).toBe(18);
  dump(file).forEach((text, index) => expectSameValues(text, decodeMessage(Buffer.from(payloads[index]!, 'hex'))));
});

test('tcpdump reads all 20 message types as Belay writes them', (context) => {
  const { next } = new SeededRandom(1);
  // tcpdump prints no IPv6 id.
  const withoutIpv6 = (type: MessageType): any => {
    const message = sampleMessage(next, type);
    return /"[\da-f]+:/.test(JSON.stringify(message)) ? withoutIpv6(type) : message;
  };
  const messages = (Object.keys(lmpMessages) as MessageType[]).slice(0, 20).map(withoutIpv6);
  const frames = messages.map((message) => encodeTestFrame('02:00:00:00:00:01', '10.0.0.1', encodeMessage(message)));
  const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
  const file = testbed(context).path('all.pcap');
  writeFileSync(
    file,
    Buffer.concat([
      words(0xa1b2c3d4, 0x40002, 0, 0, 65_535, 1),
      ...frames.flatMap((frame) => [words(0, 0, frame.length, frame.length), frame]),
    ]),
  );
  const texts = dump(file);
  expect(texts).toHaveLength(20);
  expect(texts.filter((text) => /\[\||bad cksum|too short|\(invalid\)/.test(text))).toEqual([]);
  texts.forEach((text, index) => expectSameValues(text, messages[index]));
});

function nodeOn(host: Host, own: number, channel: object, dataLinks: object[]): Gateway {
  const neighbor = {
    'node-id': `10.0.0.${3 - own}`,
    'control-channels': [{ id: 100, dead: '2s', ...channel }],
    'te-links': [{ id: own, 'remote-id': 3 - own, 'data-links': dataLinks }],
  };
  return new Gateway(host, { 'router-id': `10.0.0.${own}`, lmp: { neighbors: { [own === 1 ? 'b' : 'a']: neighbor } } });
}

test('Figure 1 on veth pairs: verification finds the wiring, and swapped fibres are miswired', async (context) => {
  const bed = testbed(context);
  const [hostA, hostB] = bed.pair('a', 'b');
  const nowhere = bed.host('nowhere');
  for (const [near, far] of [
    [1, 10],
    [3, 11],
    [4, 14],
  ])
    bed.cable(hostA, `port${near}`, hostB, `port${far}`);
  bed.cable(hostA, 'port2', nowhere, 'port2');
  bed.cable(hostB, 'port12', nowhere, 'port12');
  const portsOn = (host: Host, ids: number[]): any[] => {
    host.ip(...ids.map((id) => `link set port${id} up`));
    return ids.map((id) => ({ id, interface: `port${id}` }));
  };
  const [portsA, portsB] = [portsOn(hostA, [1, 2, 3, 4]), portsOn(hostB, [10, 11, 12, 14])];
  portsOn(nowhere, [2, 12]);
  const captures = await Promise.all(
    ['eth0', 'port1'].map((device) => new Capture(hostA, device).start('udp port 701')),
  );
  // No address is configured: multicast finds it.
  const [a, b] = await Promise.all([
    nodeOn(hostA, 1, { interface: 'eth0' }, portsA).start(),
    nodeOn(hostB, 2, { interface: 'eth0' }, portsB).start(),
  ]);
  const linksOf = async (node: Gateway) =>
    (await node.show('lmp'))[0].teLinks[0].dataLinks.map(
      ({ id, remoteId, state }: any) => `${id} ${remoteId} ${state}`,
    );
  await expect.poll(() => linksOf(a)).toEqual(['1 10 Up/Free', '2 null Down', '3 11 Up/Free', '4 14 Up/Free']);
  await expect.poll(() => linksOf(b)).toEqual(['10 1 Up/Free', '11 3 Up/Free', '12 null Down', '14 4 Up/Free']);

  hostB.ip('link set port14 down');
  await a.row('faults', { upstream: 'a', downstream: 'b' });
  hostB.ip('link set port14 up');
  await expect.poll(async () => [...(await a.show('faults')), ...(await b.show('faults'))]).toEqual([]);

  for (const [ports, remoteIds] of [
    [portsA, [11, 12, 10, 14]],
    [portsB, [3, 1, 2, 4]],
  ] as const)
    ports.forEach((port, index) => (port['remote-id'] = remoteIds[index]));
  await Promise.all([a.reload(), b.reload()]);
  const { status, stdout } = await a.command('verify', '1');
  expect(stdout).toMatch(/1 +11 +10 +miswired\n2 +12 +- +failed\n3 +10 +11 +miswired\n4 +14 +14 +ok/);
  expect(status).toBe(1);
  expect(await b.alarms()).toEqual(expect.arrayContaining(['lmp-miswired']));
  for (const capture of captures) await capture.stop();
  expect(dump(captures[1]!.file)[0]).toContain('msg-type: Test,');
  expect(await captures[0]!.complaints()).toEqual([]);
  expect((await belay('replay', '--verify', a.data, b.data)).status).toBe(0);
});

test('multicast finds the neighbour over IPv6 too', async (context) => {
  const nodes = testbed(context)
    .pair('a', 'b')
    .map((host, index) => {
      host.sysctl('net/ipv6/conf/eth0/disable_ipv6', 0);
      host.ip(`addr add fd00::${index + 1}/64 dev eth0 nodad`);
      return nodeOn(host, index + 1, { interface: 'eth0', 'local-address': `fd00::${index + 1}` }, []);
    });
  await Promise.all(nodes.map((node) => node.start()));
  await expect
    .poll(async () => (await nodes[0]!.show('lmp'))[0].controlChannels)
    .toMatchObject([{ state: 'Up', address: 'fd00::2' }]);
});
