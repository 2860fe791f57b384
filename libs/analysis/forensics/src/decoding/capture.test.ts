import { SERVICES } from '@belay/gateway';
import { Nak, RgId, SenderName } from '@belay/iccp/codec';
import { encodeLacpdu, NO_PARTNER } from '@belay/lacp/codec';
import { encodePdus } from '@belay/ldp/codec';
import { sampleMessage } from '@belay/lmp';
import { encodeMessage } from '@belay/lmp/codec';
import { SeededRandom } from '@belay/actors';
import { joinTlvs, toHex, type RawTlv } from '@belay/wire';
import { expect, test } from 'vitest';
import { CaptureDecoder, type PortUse } from './capture';
import { ackFrame, fragmentsOf, inPseudowire, pcapOf, tcpFrame, TUNNELS, udpFrame } from './capture.fixture';

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');
const BFD_UP = hex('20c00318 00000001 00000002 0000c350 0000c350 00000000');
const pdu = (id: number, type = 0x0703, tlvs: RawTlv[] = [SenderName.of({ name: 'pe1' })]): Uint8Array =>
  encodePdus({ lsrId: '10.0.0.1', labelSpace: 0 }, [{ type, id, tlvs: [RgId.of({ group: 100 }), ...tlvs] }]);
const STREAM = Buffer.concat([1, 2, 3].map((id) => pdu(id)));
const SIZE = STREAM.length / 3;

/** A few bytes at a time, as from a pipe. */
function decode(file: Uint8Array, ports?: Map<number, PortUse>) {
  const warnings: string[] = [];
  const decoder = new CaptureDecoder((text) => warnings.push(text), ports);
  const messages = [];
  for (let at = 0; at < file.length; at += 37) messages.push(...decoder.add(file.subarray(at, at + 37)));
  messages.push(...decoder.end());
  return { messages, warnings, ids: messages.map(({ frame, fields }) => `${frame}:${fields['messageId']}`) };
}

const ip = udpFrame(3784, BFD_UP).subarray(14);
test.each([
  ['little-endian Ethernet', pcapOf([udpFrame(3784, BFD_UP)])],
  ['big-endian Ethernet', pcapOf([udpFrame(3784, BFD_UP)], { isLittle: false })],
  ['a VLAN and a pseudowire', pcapOf([inPseudowire(udpFrame(3784, BFD_UP))])],
  ['Linux cooked', pcapOf([Buffer.concat([hex('0000 0001 0006 0200000000010000 0800'), ip])], { linkType: 113 })],
  [
    'Linux cooked 2',
    pcapOf([Buffer.concat([hex('0800 0000 00000002 0001 00 06 0200000000010000'), ip])], { linkType: 276 }),
  ],
  ...Object.entries(TUNNELS).map(([name, wrap]) => [name, pcapOf([wrap(udpFrame(3784, BFD_UP))])] as const),
  ['ERSPAN of VXLAN', pcapOf([TUNNELS['ERSPAN II']!(TUNNELS['VXLAN']!(udpFrame(3784, BFD_UP)))])],
  ['IP fragments', pcapOf(fragmentsOf(3784, BFD_UP))],
])('BFD is found in %s', (_, file) => {
  expect(decode(file)).toMatchObject({
    warnings: [],
    messages: [
      {
        protocol: 'bfd',
        time: '2030-01-01T00:00:00.250Z',
        source: '10.0.0.1:50000',
        fields: { state: 'Up', desiredMinTxUs: 50_000 },
      },
    ],
  });
});

test('segments that are split, repeated and out of order give each message once, across the wrap of the sequence', () => {
  const start = 2 ** 32 - 20;
  const part = (from: number, to: number): Buffer => tcpFrame(start + from, STREAM.subarray(from, to));
  const frames = [tcpFrame(start - 1, hex(''), 2), part(0, 9), part(50, 99), part(0, 9), part(5, 60), part(50, 99)];
  expect(decode(pcapOf(frames))).toMatchObject({ ids: ['5:1', '5:2', '5:3'], warnings: [] });
});

test('a capture that starts in mid-stream gives the PDUs that are whole, and says what it skipped', () => {
  const { ids, warnings } = decode(pcapOf([tcpFrame(500, STREAM.subarray(7))]));
  expect(ids).toEqual(['1:2', '1:3']);
  expect(warnings).toEqual([expect.stringContaining(`${SIZE - 7} bytes are skipped`)]);
});

test('what follows a segment that was not captured is decoded, and the hole is named', () => {
  const { ids, warnings } = decode(
    pcapOf([tcpFrame(0, STREAM.subarray(0, SIZE + 4)), tcpFrame(2 * SIZE, STREAM.subarray(2 * SIZE))]),
  );
  expect(ids).toEqual(['1:1', '2:3']);
  expect(warnings).toEqual([expect.stringContaining(`${SIZE - 4} bytes before it`)]);
});

const part = (from: number, to?: number): Buffer => tcpFrame(from, STREAM.subarray(from, to));

test.each([
  ['an acknowledgement after it', pcapOf([part(0, SIZE), part(2 * SIZE), ackFrame(3 * SIZE)]), 2],
  ['an acknowledgement before it', pcapOf([part(0, SIZE), ackFrame(2 * SIZE), part(2 * SIZE)]), 3],
  ['some seconds', pcapOf([part(0, SIZE), part(2 * SIZE), ackFrame(SIZE)], { gapS: 5 }), 2],
])('what follows a hole is decoded before the capture ends, given %s', (_, file, frame) => {
  expect([...new CaptureDecoder(() => undefined).add(file)]).toMatchObject([
    { fields: { messageId: 1 } },
    { fields: { messageId: 3 }, frame },
  ]);
});

test('a hole that is not acknowledged is waited for, so that messages keep their order', () => {
  const frames = [part(0, SIZE), part(2 * SIZE), ackFrame(SIZE), part(SIZE, 2 * SIZE)];
  expect(decode(pcapOf(frames))).toMatchObject({ ids: ['1:1', '4:2', '4:3'], warnings: [] });
});

test('segments in any order give each message once, even if they come after their acknowledgement', () => {
  const random = new SeededRandom(1).next;
  for (let trial = 0; trial < 300; trial++) {
    const cuts = [0, ...Array.from({ length: 4 }, () => Math.floor(random() * STREAM.length)), STREAM.length];
    const parts = cuts.sort((a, b) => a - b).map((from, index) => part(from, cuts[index + 1]));
    const frames = [...parts, parts[1]!, ackFrame(trial % 2 ? STREAM.length : 0)];
    const shuffled = Array.from({ length: frames.length }, () => frames.splice(random() * frames.length, 1)[0]!);
    const ids = decode(pcapOf(shuffled)).messages.map(({ fields }) => fields['messageId']);
    expect(ids.sort(), `trial ${trial}`).toEqual([1, 2, 3]);
  }
});

const LACPDU = encodeLacpdu('02:00:00:00:00:01', NO_PARTNER, NO_PARTNER);
const CONFIG = encodeMessage(sampleMessage(new SeededRandom(1).next, 'Config'));

test.each([
  ['BFD', [udpFrame(3784, BFD_UP)], 54],
  ['LDP', [udpFrame(646, pdu(1))], 54],
  ['LMP in fragments', fragmentsOf(701, CONFIG), 54],
  ['LACP', [LACPDU], 54],
  ['LACP in ERSPAN', [TUNNELS['ERSPAN II']!(LACPDU)], 96],
])('%s that the snap length cut is said to be cut, and not malformed', (_, frames, snap) => {
  const { messages, warnings } = decode(pcapOf(frames, { snap }));
  expect({ messages, warnings }).toMatchObject({ messages: [{ cut: true }], warnings: [] });
  expect(messages[0]).not.toHaveProperty('error');
});

test('what was short on the wire is malformed, and frames cut before their ports are counted', () => {
  const { messages } = decode(pcapOf([udpFrame(3784, BFD_UP.subarray(0, 12)), LACPDU.subarray(0, 40)]));
  expect(messages).toMatchObject([{ error: expect.any(String) }, { error: expect.any(String) }]);
  expect(decode(pcapOf([udpFrame(3784, BFD_UP)], { snap: 30 })).warnings).toEqual([
    expect.stringContaining('1 frames are cut within their headers'),
  ]);
});

test('a cut-off file gives what it holds and a warning, and what is no capture is refused', () => {
  const { messages, warnings } = decode(pcapOf([udpFrame(3784, BFD_UP), udpFrame(3784, BFD_UP)]).subarray(0, -5));
  expect(messages.length).toBe(1);
  expect(warnings).toEqual([expect.stringContaining('cut off after frame 1')]);
  expect(() => decode(Buffer.from('this is a text file'))).toThrow('neither pcap nor pcapng');
  expect(() => decode(Buffer.concat([pcapOf([]), Buffer.alloc(16, 0x7f)]))).toThrow('16 MiB');
});

test("every one of ICCP's TLVs is shown with its fields by name", () => {
  const random = new SeededRandom(1).next;
  for (const tlv of SERVICES.flatMap(({ application }) => application?.dataTlvs ?? [])) {
    const fields = tlv.sample(random);
    const [message] = decode(pcapOf([tcpFrame(0, pdu(1, 0x0703, [tlv.of(fields)]))])).messages;
    expect(message).toMatchObject({ protocol: 'iccp', tlvs: [{ name: 'ICC RG ID' }, { name: tlv.name, fields }] });
  }
});

test('a NAK shows the TLVs that it returns, and a malformed TLV spoils only itself', () => {
  const nak = Nak.of({
    status: 0x10006,
    rejectedMessageId: 9,
    tlvs: toHex(joinTlvs([SenderName.of({ name: 'pe2' })])),
  });
  const short = { ...RgId.of({ group: 1 }), value: hex('01') };
  const [message] = decode(pcapOf([tcpFrame(0, pdu(1, 0x0702, [short, nak]))])).messages;
  expect(message).toMatchObject({
    error: expect.stringContaining('ICC RG ID'),
    tlvs: [
      {},
      { fields: { value: '01' } },
      { fields: { meaning: 'ICCP Rejected Message', tlvs: [{ fields: { name: 'pe2' } }] } },
    ],
  });
});

test('LACP is decoded, and LMP on an unusual port once that is named', () => {
  const lmp = udpFrame(49_998, encodeMessage(sampleMessage(new SeededRandom(1).next, 'Config')));
  const file = pcapOf([encodeLacpdu('02:00:00:00:00:01', { ...NO_PARTNER, state: 0x30 }, NO_PARTNER), lmp]);
  expect(decode(file).messages).toMatchObject([
    { type: 'LACPDU', fields: { actor: { stateFlags: ['collecting', 'distributing'] } } },
  ]);
  expect(decode(file, new Map([[49_998, 'any']])).messages[1]).toMatchObject({ protocol: 'lmp', type: 'Config' });
});
