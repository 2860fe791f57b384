import { loadNode } from '@belay/config';
import { patched } from '@belay/lab';
import { describe, expect, test } from 'vitest';
import { groupFile, networkOf, running } from './network.fixture';

const MLACP = 'redundancy-groups.0.mlacp';

describe('switchover', () => {
  test.each(['pe1', 'pe2', 'pe3'])(
    'from %s moves the bundle, is safe to repeat, and holds against reverting until cleared',
    (on) => {
      const { act, servingNodes, outages } = running({
        size: 3,
        bundle: () => ({ revertive: true, description: 'acme' }),
      });
      act('switchover', 'be1', { to: 'pe2', on });
      act('switchover', 'be1', { to: 'pe3', on });
      const clear = act('switchover', 'acme', { to: 'pe3', on }, 60_000);
      expect(servingNodes()).toEqual(['pe3']);
      expect(outages()).toHaveLength(2);
      clear();
      expect(servingNodes()).toEqual(['pe1']);
    },
  );

  test('refuses a target that is not ready', () => {
    const { act, world, servingNodes } = running();
    const answer = (to: string) => world.node('pe1').command({ type: 'switchover', object: 'be1', to });
    expect(answer('pe9')).toEqual([{ ok: false, message: "pe9 is no member of be1's group. Choose from pe1, pe2." }]);
    for (const [verb, operand] of [
      ['cut', 'pe2/ac0'],
      ['drain', 'pe2'],
      ['kill', 'pe2'],
    ] as const) {
      const repair = act(verb, operand);
      expect(answer('pe2')).toEqual([{ ok: false, message: expect.stringMatching(/^pe2 is not ready for be1: /) }]);
      repair();
    }
    expect(servingNodes()).toEqual(['pe1']);
  });

  test.each([
    ['stop', 'pe2', 'pe2'],
    ['kill', 'pe2', 'pe1'],
    ['cut', 'pe2/ac0', 'pe1'],
  ] as const)('after %s %s and its repair, the bundle is on %s', (verb, operand, carrier) => {
    const { act, servingNodes } = running();
    act('switchover', 'be1', { to: 'pe2' });
    act(verb, operand)();
    expect(servingNodes()).toEqual([carrier]);
  });
});

describe('drain', () => {
  test('survives a restart, and keeps even what no peer can carry', () => {
    const { act, servingNodes } = running();
    const undo = act('drain', 'pe1');
    act('kill', 'pe1')();
    act('cut', 'pe2/ac0');
    expect(servingNodes()).toEqual([]);
    undo();
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('a rolling restart costs only the switchovers', () => {
    const { act, servingNodes, outages } = running();
    for (const node of ['pe1', 'pe2']) act('stop', node)();
    expect(servingNodes()).toEqual(['pe1']);
    expect(outages().map((ms) => ms < 15)).toEqual([true, true]);
  });

  test('a node started drained joins without taking traffic', () => {
    const { act, world, wait, servingNodes, rows } = running({ bundle: () => ({ revertive: true }) });
    act('kill', 'pe1');
    world.node('pe1').start(true);
    wait(30_000);
    expect(servingNodes()).toEqual(['pe2']);
    expect(rows('mlacp', 'pe1')[0].reason).toBe('the node is drained');
  });
});

describe('reload', () => {
  test('touches only what changed', () => {
    const { act, world, transitions, outages, servingNodes } = running({ bundles: 2 });
    const [, kept] = (world.scenario.root.nodes['pe1'] as any)['redundancy-groups'][0].mlacp.bundles;
    act('reload', 'pe1', { set: { [`${MLACP}.bundles`]: [kept] } })();
    expect(servingNodes('ce-be1')).toEqual(['pe2']);
    expect(servingNodes('ce-be2')).toEqual(['pe1']);
    expect(outages()).toHaveLength(1);
    expect(transitions.filter(({ kind, id }) => kind !== 'plan' && !['be1', 'ac0'].includes(id))).toEqual([]);
  });

  test.each([
    [`${MLACP}.bundles.0.key`, 'bundle-mismatch'],
    [`${MLACP}.bundles.0.roid`, 'bundle-mismatch'],
    [`${MLACP}.node-id`, 'duplicate-node-id'],
  ])('a wrong %s is named beforehand, disables both ends, and recovers once corrected', (key, alarm) => {
    const { act, world, rows, alarms, servingNodes } = running();
    const set = { [key]: key.endsWith('node-id') ? 0 : 9 };
    expect(world.node('pe2').sequencer!.hazards(loadNode(patched(world.scenario, 'pe2', set)).node)).toEqual([
      expect.stringMatching(/^be1 would be disabled/),
    ]);
    const correct = act('reload', 'pe2', { set });
    for (const node of ['pe1', 'pe2']) {
      expect(rows('mlacp', node)[0].role).toBe('disabled');
      expect(alarms(node)).toEqual([alarm]);
    }
    correct(5000);
    expect(servingNodes()).toHaveLength(1);
    expect(alarms('pe1')).toEqual([]);
    expect(alarms('pe2')).toEqual([]);
  });

  test('shutting a peer down while both have the bundle is named beforehand', () => {
    const { world } = running();
    const config = loadNode(patched(world.scenario, 'pe1', { 'peers.pe2.shutdown': true })).node;
    expect(world.node('pe1').sequencer!.hazards(config)).toEqual([
      'be1 would be forwarded by pe2 as well, which still has it.',
    ]);
  });

  test('removing one of two groups on a session, or one of two peers, leaves the other untouched', () => {
    const file = groupFile({ size: 3 });
    for (const node of Object.values(file.nodes)) {
      const [group] = node['redundancy-groups'];
      node['redundancy-groups'].push({
        ...group,
        id: 200,
        mlacp: { ...group.mlacp, bundles: [{ ...group.mlacp.bundles[0], name: 'other', key: 77, ports: ['ac9'] }] },
      });
    }
    const { world, wait, act, transitions, outages, rows } = networkOf(file);
    world.startAll();
    wait(5000);
    transitions.length = 0;
    act('reload', 'pe3', { set: { 'redundancy-groups': file.nodes['pe3']['redundancy-groups'].slice(0, 1) } });
    expect(outages()).toEqual([]);
    expect(rows('mlacp', 'pe1').map(({ peers }) => peers.length)).toEqual([2, 1]);
    expect(
      transitions.filter(({ id }) => /^100|200\/pe[12]|^pe/.test(id) && !id.startsWith('200')).map(({ id }) => id),
    ).toEqual([]);
  });
});

test('the state is the same whatever the order of the starts and of the edits', () => {
  const states = [
    ['pe1', 'pe2', 'pe3'],
    ['pe3', 'pe2', 'pe1'],
    ['pe2', 'pe3', 'pe1'],
  ].map((order) => {
    const { world, wait, act } = networkOf(groupFile({ size: 3, bundles: 2, bundle: () => ({ revertive: true }) }));
    for (const node of order) act('start', node, {}, 15_000);
    for (const node of order) act('reload', node, { set: { [`${MLACP}.bundles`]: [] } })();
    wait(70_000);
    return world.view('mlacp').map(({ since, reason, ports, ...row }) => row);
  });
  expect(states[0]).toHaveLength(6);
  expect([states[1], states[2]]).toEqual([states[0], states[0]]);
});

test('500 bundles with the longest names synchronize whole, and one change then touches one bundle', () => {
  const file = groupFile({ bundles: 500 });
  for (const node of Object.values(file.nodes))
    for (const each of node['redundancy-groups'][0].mlacp.bundles) each.name = each.name.padEnd(20, 'x');
  const { world, wait, act, rows, transitions } = networkOf(file);
  world.startAll();
  wait(4000);
  expect(
    rows('mlacp', 'pe2').filter(({ peers, bundle }) => peers[0]?.role === 'active' && peers[0].bundle === bundle),
  ).toHaveLength(500);
  transitions.length = 0;
  act('cut', 'pe1/ac7', {}, 100);
  expect(new Set(transitions.map(({ id }) => id))).toEqual(new Set(['ac7', 'be8'.padEnd(20, 'x')]));
});

test('a quiet network writes next to no log', () => {
  const { world, wait } = running({ bundles: 10 });
  let characters = 0;
  world.recordListeners.push((record) => (characters += record.node === 'pe1' ? JSON.stringify(record).length : 0));
  wait(3_600_000);
  expect(characters).toBeLessThan(500_000);
});
