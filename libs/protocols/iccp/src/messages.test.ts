import { squeeze } from '@belay/ldp/testing';
import { decode, encode, fromHex, toHex, type Tlv } from '@belay/wire';
import { expect, test } from 'vitest';
import {
  CAPABLE,
  Connect,
  connected,
  Disconnect,
  DisconnectCause,
  hexOf,
  member,
  Note,
  scripted,
} from './layer.fixture';
import * as M from './messages';

/** The bytes are written out from the figures of RFC 7275, and not produced by the encoder. */
const GOLDEN: [Tlv<any>, object, string][] = [
  [M.SenderName, { name: 'pé1' }, '0001 0004 70 c3a9 31'],
  [M.Nak, { status: 0x00010006, rejectedMessageId: 9, tlvs: '00320000' }, '0002 000c 00010006 00000009 00320000'],
  [M.RequestedProtocolVersion, { connectionReference: 0x30, version: 1 }, '0003 0004 0030 0001'],
  [M.DisconnectCode, { status: 0x00010010 }, '0004 0004 00010010'],
  [M.RgId, { group: 100 }, '0005 0004 00000064'],
  [M.IccpCapability, { advertised: true, major: 1, minor: 0 }, '8700 0004 80 00 01 00'],
  [M.CiscoIccpCapability, { advertised: false, major: 1, minor: 0 }, '8405 0004 00 00 01 00'],
  [Connect, { version: 1, acknowledged: true, subTlvs: '' }, '0030 0004 0001 8000'],
  [Disconnect, { subTlvs: '003a00026f6b' }, '0031 0006 003a 0002 6f6b'],
  [DisconnectCause, { cause: 'ok' }, '003a 0002 6f6b'],
];

test('every ICC parameter has the bytes of its figure', () => {
  for (const [declared, fields, hex] of GOLDEN) {
    expect(toHex(encode(declared, fields)), declared.name).toBe(squeeze(hex));
    expect(decode(declared, fromHex(squeeze(hex))), declared.name).toEqual(fields);
  }
  expect(GOLDEN.map(([declared]) => declared)).toEqual(expect.arrayContaining([...M.iccTlvs]));
});

test('all four messages have the bytes of their figures', () => {
  const { node, peer } = scripted();
  expect(peer.open([CAPABLE]).takeBytes()).toBe(
    squeeze('0001 001d 0a000001 0000  0700 0013 00000003  0005 0004 00000064  0001 0003 706531'),
  );
  peer.rgConnect().appConnect(true).take();
  const decision = { group: 100, peer: 'pe2', generation: 1, tlvs: hexOf(Note.of({ words: 'a' })) };
  node.call('iccp', 'decide', 'app', { type: 'iccp.send', ...decision });
  expect(peer.takeBytes()).toBe(
    squeeze('0001 001c 0a000001 0000  0703 0012 00000006  0005 0004 00000064  0032 0002 0161'),
  );
  node.call('iccp', 'decide', 'app', { type: 'iccp.reject', messageId: 77, ...decision });
  expect(peer.takeBytes()).toBe(
    squeeze(`0001 002f 0a000001 0000  0702 0025 00000007  0005 0004 00000064  0001 0003 706531
             0002 000e 00010006 0000004d 0032 0002 0161`),
  );
  node.configure(member('pe1', ['pe2'], {}));
  expect(peer.takeBytes()).toBe(
    squeeze('0001 001e 0a000001 0000  0701 0014 00000008  0005 0004 00000064  0004 0004 00010010'),
  );
});

test('a Sender Name of more than 80 octets is neither sent nor taken', () => {
  expect(() => M.SenderName.of({ name: '€'.repeat(27) })).toThrow('name must be text of at most 80 octets');
  const { peer } = connected();
  peer.iccp('RG Connect', { ...M.SenderName.of({ name: '' }), value: new Uint8Array(81) });
  expect(peer.heard()).toEqual(['Notification Bad TLV Length']);
});
