import { expect, test } from 'vitest';
import { Provider, rolesOf, scripted, ScriptedPe } from './pseudowires.fixture';

const set = (mode: string, ...pseudowires: [peer: string, pwId: number, priority?: number][]) => [
  { name: 'acme', mode, pseudowires: pseudowires.map(([peer, pwId, priority]) => ({ peer, 'pw-id': pwId, priority })) },
];

test('of several that both ends call active, precedence chooses, and then the lowest PW ID', () => {
  const { node, peer } = scripted(set('independent', ['pe2', 3, 1], ['pe2', 2, 5], ['pe2', 1, 5]));
  expect(rolesOf((peer.map(1).map(2).map(3), node))).toEqual(['standby', 'standby', 'active']);
  expect(rolesOf((peer.status(3, 0x20), node))).toEqual(['active', 'standby', 'standby']);
});

test('both ends choose the same of two Generalized PWids', () => {
  const network = new Provider();
  const service = (peer: string, ...pairs: string[]) => [
    { name: 'acme', pseudowires: pairs.map(([saii, taii]) => ({ peer, generalized: { agi: 'g', saii, taii } })) },
  ];
  const nodes = [network.pe('pe1', service('pe2', '21', '12')), network.pe('pe2', service('pe1', '12', '21'))];
  expect(nodes.map(rolesOf)).toEqual([
    ['active', 'standby'],
    ['standby', 'active'],
  ]);
  expect(nodes.map((node) => node.view('pw').map(({ generalized }) => generalized.saii))).toEqual(
    Array(2).fill(['1', '2']),
  );
});

test('a member that takes over is believed before one that went silent while active', () => {
  const { network, node, peer } = scripted(set('independent', ['pe2', 1], ['pe3', 2]));
  peer.map(1);
  new ScriptedPe(network, node, 'pe3').open().map(2, 0x20).status(2, 0);
  expect(rolesOf(node)).toEqual(['standby', 'active']);
  const changes = node.effects.flatMap(({ change }) => change?.services ?? []);
  expect(
    Math.max(...changes.map(({ pseudowires }) => pseudowires.filter(({ forwarding }: any) => forwarding).length)),
  ).toBe(1);
});

test("a master calls one pseudowire active and ignores the slave's standby bit", () => {
  const { node, peer } = scripted(set('master', ['pe2', 1], ['pe2', 2]));
  peer.take();
  expect(peer.map(1, 0x20).map(2, 0x20).heard()).toEqual(['Status 1 C=1 0x0']);
  expect(rolesOf(node)).toEqual(['active', 'standby']);
  expect(peer.status(1, 0x21).heard()).toEqual(['Status 1 C=1 0x20', 'Status 2 C=1 0x0']);
});

test('a slave forwards where the master says', () => {
  const { node, peer } = scripted(set('slave', ['pe2', 1], ['pe2', 2]));
  expect(rolesOf((peer.map(1, 0x20).map(2, 0), node))).toEqual(['standby', 'active']);
  expect(rolesOf((peer.status(2, 0x20), node))).toEqual(['standby', 'standby']);
});

test('a request to switch over is honoured for a pseudowire that is up, and ignored for one that is down', () => {
  const { node, peer } = scripted(set('independent-switchover', ['pe2', 1], ['pe2', 2]));
  peer.map(1).map(2, 0x20).take();
  expect(peer.status(2, 0x61).heard()).toEqual([]);
  expect(peer.status(2, 0x60).heard()).toEqual(['Status 1 C=1 0x20', 'Status 2 C=1 0x0']);
  expect(rolesOf((peer.status(2, 0).status(1, 0x20), node))).toEqual(['standby', 'active']);
});

test('the requesting end moves only once it is acknowledged, and gives up after 3 s', () => {
  const { network, node, peer } = scripted(set('independent-switchover', ['pe2', 1], ['pe3', 2]));
  const other = new ScriptedPe(network, node, 'pe3');
  peer.map(1).take();
  other.open().map(2, 0x20).take();
  node.call('pw', 'switchOver', 'acme', 'pe3');
  expect(other.heard()).toEqual(['Status 2 C=1 0x60']);
  expect(rolesOf(node)).toEqual(['active', 'standby']);
  network.advance(10_000);
  expect(other.heard()).toEqual(['Status 2 C=1 0x20']);
  node.call('pw', 'switchOver', 'acme', 'pe3');
  expect(other.status(2, 0).heard()).toEqual(['Status 2 C=1 0x60', 'Status 2 C=1 0x0']);
  expect(peer.heard()).toEqual(['Status 1 C=1 0x20']);
  expect(rolesOf(node)).toEqual(['standby', 'active']);
});

test('two ends that prefer different pseudowires settle on one', () => {
  const network = new Provider();
  const pe1 = network.pe('pe1', set('independent-switchover', ['pe2', 1, 1], ['pe2', 2, 2]));
  const pe2 = network.pe('pe2', set('independent-switchover', ['pe1', 1, 2], ['pe1', 2, 1]));
  expect([pe1, pe2].map(rolesOf)).toEqual(Array(2).fill(['standby', 'active']));
  expect([pe1, pe2].flatMap((node) => node.view('pw').map(({ localStatus }) => localStatus))).toEqual([
    0x20, 0, 0x20, 0,
  ]);
});
