import { expect, test } from 'vitest';
import type { FecElement } from './fec';
import { MessageType } from './messages';
import { ldpGateway, Network, nodeConfig } from './network.fixture';
import { OwnLabels } from './own-labels';
import { anyTlv, ScriptedPeer, squeeze } from './scripted-peer.fixture';
import { AddressList, Fec, HopCount, LabelRequestMessageId, PwGroupId, TypedWildcardCapability } from './tlvs';

const gateway = ldpGateway((kernel, ldp) => ({ labels: new OwnLabels(kernel, ldp) }));
const host = (prefix: string, length = 32): FecElement => ({ type: 'prefix', family: 1, prefix, length });
const all = (fecType: number, info: string): FecElement => ({ type: 'typed-wildcard', fecType, info });

function scripted() {
  const network = new Network([gateway]);
  const node = network.start(nodeConfig('pe1', { pe2: {} }));
  return { node, peer: new ScriptedPeer(network, node) };
}

test("a session begins with an Address message and implicit null for the node's own /32", () => {
  const { peer } = scripted();
  const [initialization] = peer.hello().connect().initialize().take();
  expect(TypedWildcardCapability.find(initialization!.tlvs)).toEqual({ advertised: true });
  expect(peer.send(MessageType.KeepAlive).takeBytes()).toBe(
    squeeze(`0001 0034 0a000001 0000
             0300 000e 00000003  0101 0006 0001 0a000001
             0400 0018 00000004  0100 0008 02 0001 20 0a000001  0200 0004 00000003`),
  );
});

test('the addresses of the interfaces that lead to peers are advertised, and withdrawn when they go', () => {
  const { node, peer } = scripted();
  const lists = () =>
    peer.take().flatMap(({ type, tlvs }) => (AddressList.find(tlvs) ? { type, ...AddressList.find(tlvs)!.list } : []));
  node.call('labels', 'setInterfaceAddresses', ['10.0.0.1', '192.0.2.1']);
  peer.open();
  expect(lists()).toMatchObject([{ type: MessageType.Address, addresses: ['10.0.0.1', '192.0.2.1'] }]);
  node.call('labels', 'setInterfaceAddresses', ['192.0.2.9']);
  expect(lists()).toMatchObject([
    { type: MessageType.Address, addresses: ['192.0.2.9'] },
    { type: MessageType['Address Withdraw'], addresses: ['192.0.2.1'] },
  ]);
});

test.each([
  ['its own /32', host('10.0.0.1'), 'Label Mapping'],
  ['all IPv4 prefixes', all(2, '0001'), 'Label Mapping'],
  ['another /32', host('10.0.0.7'), 'Notification No Route'],
  ['its own subnet', host('10.0.0.0', 24), 'Notification No Route'],
  ['all IPv6 prefixes', all(2, '0002'), 'Notification No Route'],
  ['all of an unknown type', all(0x77, ''), 'Notification Unknown FEC'],
])('a Label Request for %s is answered, also after a Release', (_, element, answer) => {
  const { peer } = scripted();
  peer.open().take();
  expect(peer.send(MessageType['Label Release'], [Fec.of({ elements: [host('10.0.0.1')] })]).heard()).toEqual([]);
  expect(peer.send(MessageType['Label Request'], [Fec.of({ elements: [element] })]).heard()).toEqual([answer]);
});

test('the answer to a request names it, and counts one hop if the request counted hops', () => {
  const { peer } = scripted();
  peer.open().take();
  const request = [Fec.of({ elements: [host('10.0.0.1')] }), HopCount.of({ count: 4 })];
  const [mapping] = peer.send(MessageType['Label Request'], request).take();
  expect(LabelRequestMessageId.find(mapping!.tlvs)).toEqual({ messageId: peer.lastId });
  expect(HopCount.find(mapping!.tlvs)).toEqual({ count: 1 });
});

test("addresses of an unknown family are refused, and a group's withdrawal is released with its Group ID", () => {
  const { peer } = scripted();
  peer.open().take();
  expect(peer.send(MessageType.Address, [anyTlv(0x0101, '0063 aabb')]).heard()).toEqual([
    'Notification Unsupported Address Family',
  ]);
  const group = [anyTlv(0x0100, '81 0005 00'), PwGroupId.of({ groupId: 9 })];
  expect(peer.send(MessageType['Label Withdraw'], group).take()).toMatchObject([
    { type: MessageType['Label Release'], tlvs: group },
  ]);
});
