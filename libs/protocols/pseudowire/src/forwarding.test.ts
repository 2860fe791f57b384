import { MessageType } from '@belay/ldp/codec';
import { expect, test } from 'vitest';
import { ABLE, line, Provider, pwFec, rolesOf, scripted, withServices } from './pseudowires.fixture';

const MTU = { id: 1, value: '05dc' };
const offering = (bits: string) => ({ parameters: [MTU, { id: 0x17, value: bits }] });
const lastIntent = ({ changes }: Provider) => changes.flatMap(({ services }) => services).at(-1)!.pseudowires[0]!;

test('flow labels are offered in both directions, and only if the file asks and the driver can', () => {
  const SUB_TLV = '010405dc1704c000';
  expect(scripted([line(1, { 'flow-label': true })]).peer.takeBytes()).toContain(SUB_TLV);
  expect(scripted([line(1)]).peer.takeBytes()).not.toContain(SUB_TLV);
  const unable = scripted([line(1, { 'flow-label': true })], {}, { ...ABLE, flowLabel: false });
  expect(unable.peer.takeBytes()).not.toContain(SUB_TLV);
});

test.each([
  { own: true, theirs: offering('c000'), sendsFlowLabel: true, receivesFlowLabel: true },
  { own: true, theirs: offering('4000'), sendsFlowLabel: true, receivesFlowLabel: undefined },
  { own: true, theirs: offering('8fff'), sendsFlowLabel: undefined, receivesFlowLabel: true },
  { own: true, theirs: {}, sendsFlowLabel: undefined, receivesFlowLabel: undefined },
  { own: false, theirs: offering('c000'), sendsFlowLabel: undefined, receivesFlowLabel: undefined },
])('each direction has a flow label only if its sender says T and its receiver R: %j', ({ own, theirs, ...used }) => {
  const { network, node, peer } = scripted([line(1, { 'flow-label': own })]);
  peer.map(1, 0, theirs);
  const { sendsFlowLabel, receivesFlowLabel } = lastIntent(network);
  expect({ sendsFlowLabel, receivesFlowLabel }).toEqual(used);
  expect(node.view('pw')).toMatchObject([{ role: 'active', flowLabel: used.sendsFlowLabel ?? false }]);
});

test('a reload that turns flow labels on signals the pseudowire again', () => {
  const { network, node, peer } = scripted([line(1)]);
  peer.map(1, 0, offering('c000')).take();
  node.configure(withServices('pe1', [line(1, { 'flow-label': true })]));
  expect(peer.heard()).toEqual(['Label Withdraw 1 C=1']);
  peer.send(MessageType['Label Release'], [pwFec(1)]);
  expect(peer.heard()).toEqual(['Label Mapping 1 C=1 0x0']);
  expect(lastIntent(network)).toMatchObject({ forwarding: true, sendsFlowLabel: true });
});

test('no route is signalled as a core fault, and named even once the session has gone', () => {
  const { node, peer } = scripted([line(1)]);
  const path = (fault?: object) => node.call('dataplane', 'handle', { type: 'dataplane.path', peer: 'pe2', fault });
  const named = [{ role: 'down', reason: 'the host has no route to 10.0.0.2' }];
  peer.map(1).take();
  path({ cause: 'noRoute', address: '10.0.0.2' });
  expect(peer.heard()).toEqual(['Status 1 C=1 0x18']);
  expect(node.view('pw')).toMatchObject(named);
  path();
  expect(peer.heard()).toEqual(['Status 1 C=1 0x0']);
  expect(rolesOf(node)).toEqual(['active']);
  path({ cause: 'noRoute', address: '10.0.0.2' });
  peer.close();
  expect(node.view('pw')).toMatchObject(named);
});

test("a remote PE's pseudowires to one peer share a gate, which is open while any of them forwards", () => {
  const { network, peer } = scripted([line(1), line(2)]);
  const gates = () => network.changes.at(-1)!.gates;
  peer.map(1).map(2).status(1, 0x20);
  expect(gates()).toEqual([{ name: 'peer pe2', open: true, isProtected: false }]);
  peer.status(2, 0x20);
  expect(gates()).toEqual([{ name: 'peer pe2', open: false, isProtected: false }]);
});

test('by default no label is one that a routing daemon gives from the bottom of the space, or for segment routing', () => {
  const { node } = scripted(Array.from({ length: 200 }, (_, index) => line(index + 1)));
  expect(Math.min(...node.view('pw').map(({ localLabel }) => localLabel))).toBeGreaterThanOrEqual(2 ** 19);
});
