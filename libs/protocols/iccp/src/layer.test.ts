import type { NodeConfig } from '@belay/config';
import { Network, nodeConfig } from '@belay/ldp/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { conversation, hexOf, iccpGateway, member, Note, notices, statesOf } from './layer.fixture';

const pe1With = (groups: Record<number, string>, keys = {}, peerKeys = {}) =>
  member('pe1', ['pe2'], groups, keys, peerKeys);
const pe2With = (groups: Record<number, string>, keys = {}, peerKeys = {}) =>
  member('pe2', ['pe1'], groups, keys, peerKeys);
const up = (...groups: number[]) => groups.map((group) => `${group} OPERATIONAL OPERATIONAL`);

function pair(first: NodeConfig = pe1With({ 100: 'app' }), second: NodeConfig = pe2With({ 100: 'app' })) {
  const network = new Network([iccpGateway()]);
  const [pe1, pe2] = [network.start(first), network.start(second)];
  network.settle();
  return { network, pe1, pe2 };
}

test('two PEs that start together connect, and data passes in order', () => {
  const { network, pe1, pe2 } = pair();
  expect(conversation(network)).toEqual([
    'pe2 RG Connect',
    'pe1 RG Connect',
    'pe1 Connect A=0',
    'pe2 Connect A=0',
    'pe2 Connect A=1',
    'pe1 Connect A=1',
  ]);
  expect([statesOf(pe1), statesOf(pe2)]).toEqual([up(100), up(100)]);
  const tlvs = hexOf(Note.of({ words: 'one' }), Note.of({ words: 'two' }));
  pe1.call('iccp', 'decide', 'app', { type: 'iccp.send', group: 100, peer: 'pe2', generation: 1, tlvs });
  expect(notices(pe2)).toMatchObject([{ type: 'iccp.connected' }, { type: 'iccp.data', tlvs }]);
});

test('the first group advertises the capability on a running session, and the last withdraws it', () => {
  const { network, pe1, pe2 } = pair(pe1With({}));
  pe1.configure(pe1With({ 100: 'app' }));
  expect(conversation(network).slice(0, 2)).toEqual(['pe1 Capability', 'pe1 RG Connect']);
  expect(statesOf(pe2)).toEqual(up(100));
  pe1.configure(pe1With({}));
  expect(conversation(network)).toEqual(['pe1 RG Disconnect', 'pe1 Capability']);
  expect(statesOf(pe2)).toEqual(['100 CAPSENT NONEXISTENT']);
  expect(pe2.view('ldp')[0].lastFailure).toBe(null);
});

test('removing one group or one application leaves the others on the session untouched', () => {
  const { network, pe1, pe2 } = pair(
    pe1With({ 100: 'app other', 200: 'app' }),
    pe2With({ 100: 'app other', 200: 'app' }),
  );
  conversation(network);
  pe1.configure(pe1With({ 100: 'other' }));
  expect(conversation(network)).toEqual(['pe1 Disconnect', 'pe1 RG Disconnect']);
  expect(statesOf(pe2)).toEqual(['100 OPERATIONAL RESET OPERATIONAL', '200 CAPREC NONEXISTENT']);
  expect(notices(pe2, 'other')).toMatchObject([{ type: 'iccp.connected' }]);
});

test('eight PEs connect in a full mesh, and one that leaves disturbs no other', () => {
  const network = new Network([iccpGateway()]);
  network.isChecked = false;
  const names = Array.from({ length: 8 }, (_, index) => `pe${index + 1}`);
  const nodes = names.map((name) =>
    network.start(
      member(
        name,
        names.filter((each) => each !== name),
        { 100: 'app' },
      ),
    ),
  );
  network.settle();
  expect(nodes.flatMap(statesOf)).toEqual(Array(56).fill(up(100)[0]));
  nodes[7]!.call('ldp', 'stop');
  expect(notices(nodes[0]!).slice(7)).toMatchObject([{ type: 'iccp.disconnected', peer: 'pe8', absent: false }]);
});

test('a group that is shut down counts as absent, and comes back', () => {
  const { network, pe1, pe2 } = pair(pe1With({ 100: 'app', 200: 'app' }), pe2With({ 100: 'app', 200: 'app' }));
  const groups = [100, 200].map((id) => ({ id, members: ['pe2'], description: 'app', shutdown: id === 100 }));
  pe1.configure(nodeConfig('pe1', { pe2: {} }, { 'redundancy-groups': groups }));
  pe1.call('iccp', 'clear', '200/pe2');
  network.advance(100);
  expect(pe1.view('iccp').find(({ group }) => group === 100).reason).toBe(
    'the group is shut down in the configuration',
  );
  expect(notices(pe2).findLast(({ group }) => group === 100)).toMatchObject({ absent: true });
  pe1.configure(pe1With({ 100: 'app', 200: 'app' }));
  expect(statesOf(pe2)).toEqual(up(100, 200));
  expect(pe2.alarms()).toEqual([]);
});

test.each([
  ['iccp-connections', 'pe1 NAK ICCP Connection Count Exceeded'],
  ['application-connections', 'pe1 NAK ICCP Application Connection Count Exceeded'],
])('a Connect past the limit of %s is refused, until there is room', (limit, refusal) => {
  const groups = { 100: 'app', 200: 'app', 300: 'app' };
  const { network, pe1, pe2 } = pair(pe1With(groups, { limits: { [limit]: 1 } }), pe2With(groups));
  const working = () => statesOf(pe2).filter((row) => row.endsWith('OPERATIONAL'));
  expect(conversation(network)).toContain(refusal);
  expect(working()).toEqual(up(100));
  pe2.configure(pe2With({ 200: 'app', 300: 'app' }));
  network.advance(2000);
  expect(working()).toEqual(up(200));
  pe1.configure(pe1With({ 200: 'app', 300: 'app' }));
  expect(working()).toEqual(up(200, 300));
  expect(pe1.alarms()).toEqual([]);
  expect(pe2.alarms()).toEqual([]);
});

test('ICCP runs on the dedicated session when one end asks for it, and moves back', () => {
  const { network, pe1, pe2 } = pair(pe1With({ 100: 'app' }, {}, { 'dedicated-session': true }));
  network.advance(5000);
  expect(statesOf(pe2)).toEqual(up(100));
  expect(pe2.view('ldp').map(({ counters }) => counters['messages-received'])).toEqual([2, 5]);
  pe1.configure(pe1With({ 100: 'app' }));
  network.advance(60_000);
  expect(statesOf(pe2)).toEqual(up(100));
  expect(pe2.view('ldp')).toHaveLength(1);
  expect(pe2.alarms()).toEqual([]);
  expect(notices(pe2).filter(({ absent }) => absent)).toEqual([]);
});

test('a peer that restarts fifty times is connected afresh each time', () => {
  const { network, pe1, pe2 } = pair();
  for (let round = 0; round < 50; round++) {
    network.advance(round % 10 === 0 ? 2000 : 30);
    network.start(pe2.config);
  }
  network.advance(100);
  expect(notices(pe1).flatMap(({ generation }) => generation ?? [])).toEqual(
    Array.from({ length: 51 }, (_, index) => index + 1),
  );
});

test('whatever edits cross on the wire, the same configurations end connected', () => {
  const edit = fc.record({
    first: fc.boolean(),
    apps: fc.constantFrom(undefined, 'none', 'app', 'app other'),
    waits: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 8 }), fc.boolean(), (edits, keepsCapability) => {
      const kept = keepsCapability ? { 200: 'app' } : undefined;
      const { network, pe1, pe2 } = pair(pe1With({ ...kept }), pe2With({ ...kept }));
      network.isChecked = false;
      const last = [true, false].map((first) => ({ first, apps: 'app', waits: false }));
      for (const { first, apps, waits } of [...edits, ...last]) {
        const settings = (first ? pe1With : pe2With)({ ...kept, ...(apps && { 100: apps }) });
        (first ? pe1 : pe2).input({ type: 'configure', settings });
        if (waits) network.settle();
      }
      network.advance(5000);
      for (const node of [pe1, pe2]) {
        expect(statesOf(node).sort()).toEqual(kept ? up(100, 200) : up(100));
        expect(node.alarms()).toEqual([]);
      }
    }),
    { seed: 4, numRuns: 50 },
  );
});
