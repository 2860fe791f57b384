import { SeededRandom } from '@belay/actors';
import { decode, encode, fromHex, Malformed, toHex, type Tlv } from '@belay/wire';
import { expect, test } from 'vitest';
import { decodeHello, encodeHello } from './hello';
import { encodePdus } from './messages';
import { anyTlv, pdusOf, squeeze } from './testing.fixture';
import * as T from './tlvs';

const mtu = [{ id: 1, value: '05dc' }];
const identifiers = { agi: { type: 1, value: 'aa' }, saii: { type: 1, value: 'bbbb' }, taii: { type: 2, value: '' } };
const session = { version: 1, keepAliveTimeS: 180, downstreamOnDemand: true, loopDetection: false, pathVectorLimit: 7 };

/** The bytes are written out from the figures of RFC 5036, 5561, 5918, 4762 and 8077, not produced by the encoder. */
const GOLDEN: [Tlv<any>, object, string][] = [
  [T.Fec, { elements: [{ type: 'wildcard' }] }, '0100 0001 01'],
  [
    T.Fec,
    { elements: [{ type: 'prefix', family: 1, prefix: '10.1.128.0', length: 17 }] },
    '0100 0007 02 0001 11 0a0180',
  ],
  [
    T.Fec,
    { elements: [{ type: 'prefix', family: 2, prefix: '2001:db8::', length: 32 }] },
    '0100 0008 02 0002 20 20010db8',
  ],
  [T.Fec, { elements: [{ type: 'typed-wildcard', fecType: 0x80, info: '7fff' }] }, '0100 0005 05 80 02 7fff'],
  [
    T.Fec,
    { elements: [{ type: 'pwid', controlWord: true, pwType: 5, groupId: 9, pwId: 42, parameters: mtu }] },
    '0100 0010 80 8005 08 00000009 0000002a 01 04 05dc',
  ],
  [
    T.Fec,
    { elements: [{ type: 'pwid', controlWord: false, pwType: 4, groupId: 9, parameters: [] }] },
    '0100 0008 80 0004 00 00000009',
  ],
  [
    T.Fec,
    { elements: [{ type: 'generalized', controlWord: false, pwType: 5, identifiers }] },
    '0100 000d 81 0005 09 0101aa 0102bbbb 0200',
  ],
  [T.AddressList, { list: { family: 1, addresses: ['10.0.0.1', '10.0.0.2'] } }, '0101 000a 0001 0a000001 0a000002'],
  [T.HopCount, { count: 3 }, '0103 0001 03'],
  [T.PathVector, { lsrIds: ['10.0.0.1'] }, '0104 0004 0a000001'],
  [T.GenericLabel, { label: 0xabcde }, '0200 0004 000abcde'],
  [T.AtmLabel, { vBits: 1, vpi: 0x123, vci: 0x4567 }, '0201 0004 1123 4567'],
  [T.FrameRelayLabel, { len: 2, dlci: 0x12345 }, '0202 0004 01012345'],
  [
    T.Status,
    { fatal: true, forward: false, code: 10, messageId: 7, messageType: 0x200 },
    '0300 000a 8000000a 00000007 0200',
  ],
  [T.ExtendedStatus, { code: 5 }, '0301 0004 00000005'],
  [T.ReturnedPdu, { bytes: '0001' }, '0302 0002 0001'],
  [T.ReturnedMessage, { bytes: '0201' }, '0303 0002 0201'],
  [T.ReturnedTlvs, { bytes: '3e000000' }, '8304 0004 3e000000'],
  [
    T.CommonHelloParameters,
    { holdTimeS: 45, targeted: true, requestTargeted: false, gtsm: true },
    '0400 0004 002d a000',
  ],
  [T.Ipv4TransportAddress, { address: '10.0.0.1' }, '0401 0004 0a000001'],
  [T.ConfigurationSequenceNumber, { sequence: 258 }, '0402 0004 00000102'],
  [T.Ipv6TransportAddress, { address: '2001:db8::1' }, '0403 0010 20010db8 00000000 00000000 00000001'],
  [T.MacList, { addresses: ['02:00:00:00:01:0a'] }, '8404 0006 02000000010a'],
  [
    T.CommonSessionParameters,
    { ...session, maxPduLength: 4096, receiver: { lsrId: '10.0.0.2', labelSpace: 1 } },
    '0500 000e 0001 00b4 80 07 1000 0a000002 0001',
  ],
  [T.AtmSessionParameters, { bytes: '00000000' }, '0501 0004 00000000'],
  [T.FrameRelaySessionParameters, { bytes: '00000000' }, '0502 0004 00000000'],
  [T.DynamicCapability, { advertised: true }, '8506 0001 80'],
  [T.TypedWildcardCapability, { advertised: true }, '850b 0001 80'],
  [T.LabelRequestMessageId, { messageId: 9 }, '0600 0004 00000009'],
  [T.PwStatus, { status: 0x20 }, '896a 0004 00000020'],
  [T.PwInterfaceParameters, { parameters: mtu }, '096b 0004 01 04 05dc'],
  [T.PwGroupId, { groupId: 9 }, '096c 0004 00000009'],
];

test('every LDP TLV has the bytes of its figure', () => {
  for (const [declared, fields, hex] of GOLDEN) {
    expect(toHex(encode(declared, fields)), declared.name).toBe(squeeze(hex));
    expect(decode(declared, fromHex(squeeze(hex))), declared.name).toEqual(fields);
  }
  expect(new Set(GOLDEN.map(([declared]) => declared))).toEqual(new Set(T.ldpTlvs));
});

test('generated values survive a round trip', () => {
  const { next } = new SeededRandom(1);
  for (const declared of T.ldpTlvs) {
    for (let run = 0; run < 50; run++) {
      const fields = declared.sample(next);
      expect(decode(declared, encode(declared, fields))).toEqual(fields);
    }
  }
});

test.each(['80 0005 08 00000000 0000002a 0100 0000', '80 0005 08 00000000 0000002a 0105 05dc', '81 0005 03 0105aa'])(
  'an inner length that is zero or overruns its parent is malformed: %s',
  (hex) => expect(() => T.Fec.parse(anyTlv(0x0100, hex))).toThrow(Malformed),
);

test('a targeted Hello has the bytes of its figure', () => {
  const hello = {
    lsrId: '10.0.0.1',
    labelSpace: 0,
    holdTimeS: 45,
    targeted: true,
    transportAddress: '10.0.0.9',
    sequence: 2,
  };
  const hex = squeeze(
    '0001 0026 0a000001 0000  0100 001c 00000007  0400 0004 002d c000  0401 0004 0a000009  0402 0004 00000002',
  );
  expect(toHex(encodeHello(hello, 7))).toBe(hex);
  expect(decodeHello(fromHex(hex))).toEqual(hello);
});

test('messages fill each PDU up to its limit', () => {
  const messages = Array.from({ length: 25 }, (_, id) => ({ type: 0x0400, id, tlvs: [anyTlv(1, '00'.repeat(12))] }));
  const pdus = pdusOf(toHex(encodePdus({ lsrId: '10.0.0.1', labelSpace: 0 }, messages, 256)));
  expect(pdus.map(({ length }) => length)).toEqual([250, 250, 130]);
});
