import { toHex } from '@belay/wire';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MessageType } from './messages';
import { anyTlv, Network, nodeConfig, ScriptedPeer } from './testing.fixture';
import { Fec, GenericLabel, ReturnedTlvs, Status, statusTlv } from './tlvs';

function scripted() {
  const network = new Network();
  const node = network.start(nodeConfig('pe1', { pe2: {}, pe3: {} }));
  return { network, node, peer: new ScriptedPeer(network, node), row: () => node.view('ldp')[0] };
}

const PREFIX = Fec.of({ elements: [{ type: 'prefix', family: 1, prefix: '192.0.2.0', length: 24 }] });
const KEEPALIVE = '0001 000e 0a000002 0000  0201 0004 00000001';

test.each([
  ['Bad Protocol Version', '0002 000e 0a000002 0000  0201 0004 00000001'],
  ['Bad PDU Length', '0001 000d'],
  ['Bad PDU Length', '0001 1001'],
  ['Bad LDP Identifier', '0001 000e 0a000009 0000  0201 0004 00000001'],
  ['Bad Message Length', '0001 000e 0a000002 0000  0201 0005 00000001'],
  ['Bad Message Length', '0001 000e 0a000002 0000  0201 0000 00000001'],
  ['Bad TLV Length', '0001 0012 0a000002 0000  0400 0008 00000001  0100 0001'],
  ['Malformed TLV Value', '0001 001b 0a000002 0000  0400 0011 00000001  0100 0009 02 0001 28 0102030405'],
])('%s ends the session and no other: %s', (status, hex) => {
  const { network, node, peer, row } = scripted();
  new ScriptedPeer(network, node, 'pe3').open();
  expect(peer.open().write(hex).heard()).toEqual([`Notification ${status}`]);
  expect(peer.isClosed).toBe(true);
  expect(row().counters[status.toLowerCase().replaceAll(' ', '-')]).toBe(1);
  expect(node.view('ldp').map(({ state }) => state)).toEqual(['NON EXISTENT', 'OPERATIONAL']);
});

test('an unknown message or TLV is answered unless its U bit is set, and the session goes on', () => {
  const { peer, row } = scripted();
  const [unknownMessage] = peer.open().send(0x3e01).take();
  expect(Status.find(unknownMessage!.tlvs)).toMatchObject({
    code: 4,
    fatal: false,
    messageId: peer.lastId,
    messageType: 0x3e01,
  });
  expect(peer.send(0x3e01, [], true).heard()).toEqual([]);
  const [unknownTlv, ...rest] = peer.send(MessageType['Label Withdraw'], [PREFIX, anyTlv(0x3e02, 'ab')]).take();
  expect(Status.find(unknownTlv!.tlvs)!.code).toBe(6);
  expect(ReturnedTlvs.find(unknownTlv!.tlvs)).toEqual({ bytes: '3e020001ab' });
  expect(rest).toEqual([]);
  expect(peer.send(MessageType['Label Withdraw'], [PREFIX, anyTlv(0x3e02, 'ab', true)]).heard()).toEqual([
    'Label Release',
  ]);
  expect(row().state).toBe('OPERATIONAL');
});

test('addresses and prefix labels do no harm, and get the answers that a peer waits for', () => {
  const { peer, row } = scripted();
  peer.open().send(MessageType.Address, [anyTlv(0x0101, '0001 0a000002')]);
  peer.send(MessageType['Label Mapping'], [PREFIX, GenericLabel.of({ label: 3 })]);
  peer.send(MessageType.Notification, [statusTlv('Unknown Message Type')]).send(MessageType.Notification);
  expect(peer.heard()).toEqual([]);
  peer.send(MessageType['Label Request'], [PREFIX]).send(MessageType['Label Mapping']);
  peer.send(MessageType['Label Mapping'], [anyTlv(0x0100, '7f00'), GenericLabel.of({ label: 3 })]);
  expect(peer.heard()).toEqual([
    'Notification No Route',
    'Notification Missing Message Parameters',
    'Notification Unknown FEC',
  ]);
  expect(row().state).toBe('OPERATIONAL');
});

test('many PDUs in one read are all taken, and one cut off by a close leaves nothing for the next session', () => {
  const { network, node, peer, row } = scripted();
  peer
    .open()
    .write(`${KEEPALIVE.repeat(5)} 0001 000e 0a00`)
    .close();
  expect(row().counters['messages-received']).toBe(7);
  new ScriptedPeer(network, node).open();
  expect(row().state).toBe('OPERATIONAL');
});

test.each([
  ['Bad Protocol Version', [], { version: 2 }],
  ['Session Rejected/Bad KeepAlive Time', [], { keepAliveTimeS: 0 }],
  ['Session Rejected/No Hello', [], { receiver: { lsrId: '10.9.9.9', labelSpace: 0 } }],
  ['Unsupported Capability', [anyTlv(0x0599, '80')], {}],
  ['Malformed TLV Value', [anyTlv(0x0506, '80', true), anyTlv(0x0506, '80', true)], {}],
])('an Initialization is refused with %s', (status, more, parameters) => {
  const { node, peer } = scripted();
  expect(peer.hello().connect().initialize(more, parameters).heard()).toEqual([`Notification ${status}`]);
  expect(peer.isClosed).toBe(true);
  expect(node.alarms()).toEqual(['ldp-rejected:pe2']);
});

test('any other message before the session is open gets Shutdown', () => {
  const { network, node, peer } = scripted();
  expect(peer.hello().connect().send(MessageType.KeepAlive).heard()).toEqual(['Notification Shutdown']);
  const later = new ScriptedPeer(network, node).connect().initialize().send(0x3e01, [], true);
  expect(later.heard()).toEqual(['Initialization', 'KeepAlive', 'Notification Shutdown']);
});

test('an Initialization that overtakes its Hello waits for it, though not for ever', () => {
  const { network, node, peer } = scripted();
  const other = new ScriptedPeer(network, node, 'pe3').connect().initialize();
  expect(peer.connect().initialize().heard()).toEqual([]);
  expect(peer.hello().heard()).toEqual(['Initialization', 'KeepAlive']);
  network.advance(5000);
  expect(other.heard()).toEqual(['Notification Session Rejected/No Hello']);
  expect(other.isClosed).toBe(true);
});

test('connections that say nothing are bounded in number and in time, and leave the session alone', () => {
  const { network, node, peer, row } = scripted();
  peer.open();
  const silent = Array.from({ length: 10 }, () => new ScriptedPeer(network, node).connect());
  expect(silent.filter(({ isClosed }) => !isClosed)).toHaveLength(4);
  network.advance(5000);
  expect(silent.every(({ isClosed }) => isClosed)).toBe(true);
  expect(row().state).toBe('OPERATIONAL');
});

test('no message, however damaged, throws', () => {
  const code = fc.constantFrom(0x0100, 0x0101, 0x0200, 0x0300, 0x0500, 0x0506, 0x3e00);
  const tlvs = fc.array(fc.tuple(code, fc.uint8Array({ maxLength: 14 })), { maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...Object.values(MessageType)), tlvs, (type, parts) => {
      const { peer, row } = scripted();
      peer.open().send(
        type,
        parts.map(([each, value]) => anyTlv(each, toHex(value))),
      );
      expect(row().state === 'OPERATIONAL').toBe(!peer.isClosed);
    }),
    { seed: 5036, numRuns: 150 },
  );
});
