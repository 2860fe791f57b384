import { MessageType } from '@belay/ldp/codec';
import { anyTlv, nodeConfig, pdusOf } from '@belay/ldp/testing';
import { toHex } from '@belay/wire';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  CAPABLE,
  Connect,
  connected,
  Disconnect,
  DYNAMIC,
  echoOf,
  hexOf,
  member,
  Note,
  notices,
} from './layer.fixture';
import { OtherNote, scripted, ScriptedMember, statesOf } from './layer.fixture';
import { CiscoIccpCapability, DisconnectCode, IccpCapability, Nak, RequestedProtocolVersion } from './messages';

const UP = ['100 OPERATIONAL OPERATIONAL'];
const note = Note.of({ words: 'hello' });
const connectTlv = (version = 1) => Connect.of({ version, acknowledged: false, subTlvs: '' });

test('one RG Connect opens the group and an application together', () => {
  const { node, peer } = scripted();
  expect(peer.open([CAPABLE]).appConnect(false).heard()).toEqual(['RG Connect', 'Connect A=1']);
  expect(peer.appConnect(true).heard()).toEqual([]);
  expect(statesOf(node)).toEqual(UP);
});

test('a refused Connect is not sent again, and the NAK is not answered', () => {
  const { network, node, peer } = scripted();
  peer.open([CAPABLE]).take();
  peer.nak('Unknown ICCP RG').nak('ICCP Rejected Message');
  network.advance(30_000);
  expect(peer.heard()).toEqual([]);
  expect(statesOf(node)).toEqual(['100 CAPREC NONEXISTENT']);
  expect(node.alarms()).toEqual(['iccp-refused:100/pe2']);
  expect(notices(node)).toMatchObject([{ type: 'iccp.disconnected', absent: true }]);
  expect(peer.rgConnect().heard()).toEqual(['RG Connect', 'Connect A=0']);
  peer.nak('ICCP Application not in RG', connectTlv());
  network.advance(10_000);
  expect(peer.heard()).toEqual([]);
  expect(statesOf(node)).toEqual(['100 OPERATIONAL RESET']);
  peer.appConnect(false).appConnect(true);
  expect(statesOf(node)).toEqual(UP);
  expect(node.alarms()).toEqual([]);
});

test('an unknown group is refused, naming the message', () => {
  const { peer } = connected();
  peer.group = 7;
  expect(
    peer
      .rgConnect()
      .take()
      .map(({ tlvs }) => Nak.find(tlvs)),
  ).toEqual([{ status: 0x00010001, rejectedMessageId: peer.lastId, tlvs: '' }]);
  expect(peer.nak('Unknown ICCP RG').heard()).toEqual([]);
});

test('a peer that is no member is not told of the capability, and its messages are refused', () => {
  const groups = [{ id: 100, members: ['pe3'], description: 'app' }];
  const { node, peer } = scripted(nodeConfig('pe1', { pe2: {}, pe3: {} }, { 'redundancy-groups': groups }));
  expect(IccpCapability.find(peer.hello().connect().initialize([CAPABLE]).take()[0]!.tlvs)).toBeUndefined();
  peer.send(MessageType.KeepAlive).appConnect(false).iccp('RG Application Data', note);
  expect(peer.heard()).toEqual(['NAK ICCP Administratively Disabled', 'NAK ICCP Administratively Disabled']);
  expect(notices(node)).toEqual([]);
});

test('an application that is unknown or not in the group is refused with its Connect TLV', () => {
  const { node, peer } = connected();
  for (const raw of [anyTlv(0x0010, '00010000'), anyTlv(0x0050, '00010000')]) {
    const [nak] = peer.rgConnect(raw).take();
    expect(Nak.find(nak!.tlvs)).toEqual({ status: 0x00010004, rejectedMessageId: peer.lastId, tlvs: hexOf(raw) });
  }
  expect(statesOf(node)).toEqual(UP);
});

test.each([0, 2])('version %i is refused with the version that is supported', (version) => {
  const { node, peer } = scripted();
  peer.open([CAPABLE]).rgConnect().take();
  const [nak] = peer.appConnect(false, version).take();
  expect(Nak.find(nak!.tlvs)!.status).toBe(0x00010005);
  expect(echoOf(nak!)).toEqual([
    connectTlv(version),
    RequestedProtocolVersion.of({ connectionReference: 0x30, version: 1 }),
  ]);
  peer.appConnect(false).appConnect(true);
  expect(statesOf(node)).toEqual(UP);
  expect(node.alarms()).toEqual([]);
});

test('a Disconnect gets no answer, and its cause becomes the reason', () => {
  const { node, peer } = connected();
  expect(peer.appDisconnect('card pulled').heard()).toEqual([]);
  expect(notices(node).at(-1)).toMatchObject({ absent: true, reason: { text: 'pe2 stopped app: card pulled' } });
  expect(peer.rgDisconnect().heard()).toEqual([]);
  expect(statesOf(node)).toEqual(['100 CAPREC NONEXISTENT']);
});

test('a Disconnect whose code and TLVs disagree is rejected, as is a Connect for two applications', () => {
  const { node, peer } = connected();
  peer.iccp('RG Disconnect', DisconnectCode.of({ status: 0x00010010 }), Disconnect.of({ subTlvs: '' }));
  peer.iccp('RG Disconnect', DisconnectCode.of({ status: 0x00010011 }));
  peer.rgConnect(connectTlv(), anyTlv(0x0010, '00010000'));
  expect(peer.heard()).toEqual(Array(3).fill('NAK ICCP Rejected Message'));
  expect(statesOf(node)).toEqual(UP);
});

test('an unknown TLV rejects its whole message, unless its U bit is set', () => {
  const { node, peer } = connected();
  const [nak] = peer.iccp('RG Application Data', note, anyTlv(0x3001)).take();
  expect(Nak.find(nak!.tlvs)!.rejectedMessageId).toEqual(peer.lastId);
  expect(echoOf(nak!)).toEqual([note, anyTlv(0x3001)]);
  expect(peer.iccp('RG Application Data', anyTlv(0x3001, '', true), note).heard()).toEqual([]);
  expect(notices(node).slice(1)).toEqual([
    { type: 'iccp.data', group: 100, peer: 'pe2', messageId: peer.lastId, tlvs: hexOf(note) },
  ]);
});

test('data of two applications in one message, or before the connection, is rejected', () => {
  const { node, peer } = scripted(member('pe1', ['pe2'], { 100: 'app other' }));
  peer.open([CAPABLE]).rgConnect().take();
  peer.iccp('RG Application Data', note).iccp('RG Application Data', note, OtherNote.of({ words: '' }));
  expect(peer.heard()).toEqual(Array(2).fill('NAK ICCP Rejected Message'));
  expect(notices(node)).toEqual([]);
});

test('rejected TLVs go back to their application', () => {
  const { node, peer } = connected();
  peer.nak('ICCP Rejected Message', note, anyTlv(0x0032, 'ff'));
  expect(notices(node).at(-1)).toEqual({ type: 'iccp.rejected', group: 100, peer: 'pe2', tlvs: hexOf(note) });
  expect(statesOf(node)).toEqual(UP);
});

test('a missing RG ID or a reserved message type gets the answer of LDP', () => {
  const { node, peer } = connected();
  peer.send(0x0703, [note]).iccp('RG Connect').send(0x0704);
  expect(peer.heard()).toEqual([
    ...Array(2).fill('Notification Missing Message Parameters'),
    'Notification Unknown Message Type',
  ]);
  expect(statesOf(node)).toEqual(UP);
});

test('an inner length that overruns its TLV ends that session and no other', () => {
  const { network, node, peer } = connected(member('pe1', ['pe2', 'pe3'], { 100: 'app' }));
  new ScriptedMember(network, node, 'pe3').open([CAPABLE]).rgConnect().appConnect(true);
  expect(peer.iccp('RG Application Data', note, anyTlv(0x0032, '05 61')).heard()).toEqual([
    'Notification Bad TLV Length',
  ]);
  expect(statesOf(node)).toEqual(['100 NONEXISTENT NONEXISTENT', ...UP]);
  expect(notices(node).filter(({ type }) => type === 'iccp.data')).toEqual([]);
});

test('data and NAKs are cut to the PDU size that the session agreed', () => {
  const { node, peer } = connected(undefined, { maxPduLength: 256 });
  const tlvs = hexOf(...Array.from({ length: 40 }, (_, index) => Note.of({ words: `note ${index}`.padEnd(50) })));
  for (const type of ['iccp.send', 'iccp.reject']) {
    node.call('iccp', 'decide', 'app', { type, group: 100, peer: 'pe2', generation: 1, messageId: 5, tlvs });
    expect(Math.max(...pdusOf(node.effects.at(-1).bytes).map(({ length }) => length))).toBeLessThanOrEqual(256);
    expect(hexOf(...peer.take().flatMap((each) => (type === 'iccp.send' ? each.tlvs.slice(1) : echoOf(each))))).toBe(
      tlvs,
    );
  }
});

test('a decision made for an earlier connection is dropped', () => {
  const { node, peer } = connected();
  peer.appConnect(false).appConnect(true).take();
  expect(notices(node).map(({ generation }) => generation)).toEqual([1, undefined, 2]);
  node.call('iccp', 'decide', 'app', { type: 'iccp.send', group: 100, peer: 'pe2', generation: 1, tlvs: hexOf(note) });
  expect(peer.heard()).toEqual([]);
  expect(node.view('iccp')[0].counters['stale-decisions']).toBe(1);
});

test('a peer without the capability is absent, and gets no ICCP message until it advertises it', () => {
  const { network, node, peer } = scripted();
  peer.open([DYNAMIC, IccpCapability.of({ advertised: true, major: 2, minor: 0 })]);
  network.advance(2000);
  expect(peer.heard()).toMatchObject([]);
  expect(notices(node)).toMatchObject([{ absent: true }]);
  peer.send(MessageType.Capability, [CAPABLE]).rgConnect().appConnect(true);
  expect(statesOf(node)).toEqual(UP);
  expect(node.alarms()).toEqual([]);
  peer.send(MessageType.Capability, [IccpCapability.of({ advertised: false, major: 1, minor: 0 })]);
  expect(statesOf(node)).toEqual(['100 CAPSENT NONEXISTENT']);
  expect(notices(node).at(-1)).toMatchObject({ absent: true, reason: { text: 'pe2 withdrew the ICCP capability' } });
});

test('a peer without dynamic capabilities learns of the first group from a new session', () => {
  const { network, node, peer } = scripted(member('pe1', ['pe2'], {}));
  peer.open([CAPABLE]);
  node.configure(member('pe1', ['pe2'], { 100: 'app' }));
  expect(peer.heard()).toEqual(['Notification Shutdown']);
  expect(new ScriptedMember(network, node).open([CAPABLE]).heard()).toEqual(['RG Connect']);
});

test("Cisco's code for the capability is accepted, and sent where it is configured", () => {
  const cisco = CiscoIccpCapability.of({ advertised: true, major: 1, minor: 0 });
  expect(scripted().peer.open([cisco]).heard()).toEqual(['RG Connect']);
  const { peer } = scripted(member('pe1', ['pe2'], { 100: 'app' }, {}, { 'iccp-capability': 'cisco' }));
  expect(peer.hello().connect().initialize().take()[0]!.tlvs.slice(2)).toEqual([CAPABLE, cisco]);
});

test('no ICCP message, however damaged, throws', () => {
  const code = fc.constantFrom(1, 2, 3, 4, 5, 0x10, 0x30, 0x31, 0x32, 0x3a);
  const tlvs = fc.array(fc.tuple(code, fc.uint8Array({ maxLength: 12 })), { maxLength: 3 });
  const name = fc.constantFrom('RG Connect', 'RG Disconnect', 'RG Notification', 'RG Application Data');
  fc.assert(
    fc.property(name, tlvs, (type, parts) => {
      const { node, peer } = connected();
      peer.iccp(type, ...parts.map(([each, value]) => anyTlv(each, toHex(value))));
      expect(node.view('iccp')[0].state === 'NONEXISTENT').toBe(peer.isClosed);
    }),
    { seed: 7275, numRuns: 100 },
  );
});
