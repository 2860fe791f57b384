import { SeededRandom } from '@belay/actors';
import { fromHex, Malformed, toHex } from '@belay/wire';
import { expect, test } from 'vitest';
import { decodeMessage, encodeMessage, lmpMessages, sampleMessage, type MessageType } from './messages';
import { lmpObjects } from './objects';
import { encodeTestFrame, lmpPayloadOf } from './test-frame';

const [A, B] = ['20010db8000000000000000000000001', '20010db8000000000000000000000002'];
const [a, b] = ['2001:db8::1', '2001:db8::2'];
const teLink = { faultManagement: true, verification: false, negotiable: false };
const dataLink = { port: true, allocated: false, failed: true, subobjects: [], negotiable: false };
const switching = { type: 'switching', switchingType: 150, encodingType: 8, minBandwidth: 1, maxBandwidth: 1.25e9 };
const entry = { active: true, transmit: false, status: 'fail' };
const parameters = {
  allLinks: true,
  ports: false,
  verifyIntervalMs: 20,
  dataLinkCount: 3,
  encodingType: 8,
  negotiable: false,
};

/** The bytes are written out from the figures of RFC 4204, 13, and not produced by the encoder. */
const GOLDEN: [keyof typeof lmpObjects, unknown, string][] = [
  ['localCcId', 7, '01010008 00000007'],
  ['remoteCcId', 8, '02010008 00000008'],
  ['localNodeId', '10.0.0.1', '01020008 0a000001'],
  ['remoteNodeId', '10.0.0.2', '02020008 0a000002'],
  ['localLinkId', '10.0.0.1', '01030008 0a000001'],
  ['remoteLinkId', '10.0.0.2', '02030008 0a000002'],
  ['localLinkId', a, `03030014 ${A}`],
  ['remoteLinkId', b, `04030014 ${B}`],
  ['localLinkId', 1, '05030008 00000001'],
  ['remoteLinkId', 2, '06030008 00000002'],
  ['localInterfaceId', '10.0.0.1', '01040008 0a000001'],
  ['remoteInterfaceId', '10.0.0.2', '02040008 0a000002'],
  ['localInterfaceId', a, `03040014 ${A}`],
  ['remoteInterfaceId', b, `04040014 ${B}`],
  ['localInterfaceId', 1, '05040008 00000001'],
  ['remoteInterfaceId', 2, '06040008 00000002'],
  ['messageId', 0xfffffffe, '01050008 fffffffe'],
  ['messageIdAck', 9, '02050008 00000009'],
  ['helloConfig', { helloIntervalMs: 150, helloDeadIntervalMs: 500, negotiable: true }, '81060008 0096 01f4'],
  ['behaviorConfig', { flags: 'a0000000', negotiable: true }, '83060008 a0000000'],
  ['hello', { txSeqNum: 2, rcvSeqNum: 1 }, '0107000c 00000002 00000001'],
  [
    'beginVerify',
    { ...parameters, transportMechanisms: 0x8000, transmissionRate: 1, wavelength: 5 },
    '01080018 0001 0014 00000003 08 00 8000 3f800000 00000005',
  ],
  ['beginVerifyAck', { verifyDeadIntervalMs: 1000, transportResponse: 0x8000 }, '01090008 03e8 8000'],
  ['verifyId', 5, '010a0008 00000005'],
  ['teLink', { ...teLink, localId: '10.0.0.1', remoteId: '10.0.0.2' }, '010b0010 01000000 0a000001 0a000002'],
  ['teLink', { ...teLink, localId: a, remoteId: b }, `020b0028 01000000 ${A} ${B}`],
  ['teLink', { ...teLink, verification: true, localId: 1, remoteId: 2 }, '030b0010 03000000 00000001 00000002'],
  ['dataLinks', [{ ...dataLink, localId: '10.0.0.1', remoteId: '10.0.0.2' }], '010c0010 05000000 0a000001 0a000002'],
  [
    'dataLinks',
    [{ ...dataLink, allocated: true, port: false, localId: a, remoteId: b }],
    `020c0028 06000000 ${A} ${B}`,
  ],
  [
    'dataLinks',
    [{ ...dataLink, localId: 1, remoteId: 2, subobjects: [switching, { type: 'wavelength', wavelength: 1550 }] }],
    '030c0024 05000000 00000001 00000002 010c 96 08 3f800000 4e9502f9 0208 0000 0000060e',
  ],
  ['channelStatus', [{ ...entry, id: '10.0.0.1' }], '010d000c 0a000001 80000003'],
  ['channelStatus', [{ ...entry, id: a, status: 'degrade' }], `020d0018 ${A} 80000002`],
  ['channelStatus', [{ id: 1, active: false, transmit: true, status: 'ok' }], '030d000c 00000001 40000001'],
  ['channelStatusRequest', ['10.0.0.1'], '010e0008 0a000001'],
  ['channelStatusRequest', [a], `020e0014 ${A}`],
  ['channelStatusRequest', [1, 2], '030e000c 00000001 00000002'],
  ['beginVerifyError', 2, '01140008 00000002'],
  ['linkSummaryError', 0x21, '02140008 00000021'],
  ['traceError', 2, '03140008 00000002'],
  ['trace', { traceType: 4, message: '6f78633132' }, '01150010 0004 0005 6f786331 32000000'],
  ['traceRequest', { traceType: 1 }, '01160008 0001 0000'],
  ['plannedWork', [{ reason: 'CHG', ids: ['10.0.0.1'] }], '01fb0014 00000003 43484700 00000004 0a000001'],
  ['plannedWork', [{ reason: '', ids: [a] }], `02fb001c 00000000 00000010 ${A}`],
  ['plannedWork', [{ reason: 'CHG1', ids: [0, 7] }], '03fb0018 00000004 43484731 00000008 00000000 00000007'],
];

const TYPES = Object.keys(lmpMessages) as MessageType[];
const random = new SeededRandom(1).next;
const bytesOf = (text: string): Uint8Array => fromHex(text.replaceAll(' ', ''));

test('every object, in every C-Type, has the bytes of its figure', () => {
  expect(GOLDEN.length).toBe(Object.values(lmpObjects).reduce((sum, { bodies }) => sum + bodies.size, 0));
  for (const [name, value, hex] of GOLDEN) {
    const type = TYPES.find((each) => lmpMessages[each].some((slot) => slot.replace(/\W/, '') === name));
    const bytes = encodeMessage({ ...sampleMessage(random, type), [name]: value });
    expect(toHex(bytes), name).toContain(hex.replaceAll(' ', ''));
    expect(Reflect.get(decodeMessage(bytes), name), name).toEqual(value);
  }
});

test('all message types have their numbers, and read back as they were written', () => {
  const codes = TYPES.map((type) => encodeMessage(sampleMessage(random, type))[3]);
  expect(codes).toEqual([...Array.from({ length: 31 }, (_, index) => index + 1), 251, 252]);
  for (const message of TYPES.flatMap((type) => Array.from({ length: 20 }, () => sampleMessage(random, type)))) {
    expect(decodeMessage(encodeMessage(message))).toEqual(message);
  }
});

test('the header carries its flags, and reserved bits and the order of objects are ignored', () => {
  const hello = {
    type: 'Hello',
    restart: true,
    controlChannelDown: true,
    localCcId: 7,
    hello: { txSeqNum: 1, rcvSeqNum: 0 },
  } as const;
  expect(encodeMessage(hello)).toEqual(bytesOf('10000304 001c0000 01010008 00000007 0107000c 00000001 00000000'));
  expect(decodeMessage(bytesOf('1fffff04 001cffff 8107000c 00000001 00000000 01010008 00000007'))).toEqual(hello);
});

test.each([
  ['version 2', '20000012 00100000 02050008 00000001'],
  ['type 32', '10000020 00100000 02050008 00000001'],
  ['LMP Length is 20', '10000012 00140000 02050008 00000001'],
  ['an object has length 0', '10000012 00100000 02050000 00000001'],
  ['needs 8 octets', '10000012 00100000 0205000c 00000001'],
  ['lacks MESSAGE_ID_ACK', '10000012 00100000 01050008 00000001'],
  ['a subobject has length 6', '1000000e 00200000 030c0018 00000000 00000001 00000002 02060000 00000000'],
])('a malformed message is refused with its cause', (cause, hex) => {
  expect(() => decodeMessage(bytesOf(hex))).toThrow(Malformed);
  expect(() => decodeMessage(bytesOf(hex))).toThrow(cause);
});

test('a Test travels as UDP to port 701 in a frame of its own', () => {
  const message = encodeMessage({ type: 'Test', localInterfaceId: 1, verifyId: 5 });
  const frame = encodeTestFrame('02:00:00:00:00:01', '10.0.0.1', message);
  expect(frame.subarray(0, 42)).toEqual(
    bytesOf('ffffffffffff 020000000001 0800 45c00034 00000000 0111aef9 0a000001 ffffffff 02bd02bd 00200000'),
  );
  expect(lmpPayloadOf(frame)).toEqual(message);
});
