import { mergeCircuitRows } from '@belay/circuits';
import { bundlesOf, CircuitTable, loadConfig } from '@belay/config';
import { expect, test } from 'vitest';
import { networkOf } from './network.fixture';

const NAMES = ['pe1', 'pe2', 'pe3', 'pe4'];
const nodes = Object.fromEntries(NAMES.map((name, index) => [name, { 'router-id': `10.0.0.${index + 1}` }]));
const west = (port: string, vlan?: number) => ({ ports: [`pe1/${port}`, `pe2/${port}`], vlan });
const acme = { customer: 'Acme', description: 'head office', ends: [west('ac0', 100), { ports: 'pe3/eth5' }] };
const configs = (circuits: object) => loadConfig({ name: 'a', content: JSON.stringify({ nodes, circuits }) }).nodes;

/** The cables are those of `cabled`. */
function started(circuits: object, cabled = circuits) {
  const network = networkOf({ nodes, circuits: cabled });
  const { world, rows, wait } = network;
  const raised: string[] = [];
  for (const config of configs(circuits)) world.node(config.name).reload(config);
  world.startAll();
  wait(15_000);
  world.recordListeners.push((record) => {
    for (const { type, alarm } of record.kind === 'step' ? (record.effects as any[]) : [])
      if (type === 'alarm.raised') raised.push(`${record.node} ${alarm.id}`);
  });
  const row = (id: string, asked = NAMES) =>
    mergeCircuitRows(asked.filter((name) => world.node(name).isRunning).flatMap((name) => rows('circuits', name))).find(
      ({ circuit }) => circuit === id,
    )!;
  return {
    ...network,
    raised,
    row,
    /** As the fleet has it, and then as each of these nodes alone has it. */
    states: (id: string, ...alone: string[]) =>
      [NAMES, ...alone.map((name) => [name])].map((asked) => row(id, asked).state),
    reload(next: object, order = NAMES, gapMs = 0) {
      for (const name of order) {
        world.node(name).reload(configs(next).find((each) => each.name === name)!);
        wait(gapMs);
      }
      wait(40_000);
    },
  };
}

test("a circuit's state follows its failures, in the fleet and on each of its nodes", () => {
  const { act, row, states } = started({ acme });
  const all = () => states('acme', 'pe1', 'pe2', 'pe3');
  expect(row('acme')).toMatchObject({ customer: 'Acme', active: ['pe1', 'pe3'] });
  expect(all()).toEqual(Array(4).fill('protected'));
  const [before, repair] = [row('acme').since, act('cut', 'pe2/ac0')];
  expect(all()).toEqual(Array(4).fill('unprotected'));
  expect(row('acme', ['pe1']).since > before).toBe(true);
  expect(row('acme').reason).toMatch(/forwards on pe1 alone: pe2: ac0 has no carrier/);
  repair(5000);
  const mend = act('cut', 'pe3/eth5');
  expect(all()).toEqual(Array(4).fill('down'));
  mend();
  const undrain = act('drain', 'pe2');
  expect(states('acme', 'pe1', 'pe2')).toEqual(Array(3).fill('unprotected'));
  undrain();
  act('kill', 'pe1');
  expect(row('acme')).toMatchObject({ state: 'unprotected', active: ['pe2', 'pe3'] });
  act('kill', 'pe2');
  expect(states('acme')).toEqual(['down']);
});

test('a circuit with no second PE is unprotected, and raises no alarm for it', () => {
  const { states, alarms } = started({
    wire: { ends: [{ ports: ['pe3/a', 'pe3/b'] }, { ports: 'pe4/a' }] },
    local: { ends: [{ ports: 'pe4/b' }, { ports: 'pe4/c' }] },
  });
  expect([...states('wire'), ...states('local'), ...NAMES.flatMap(alarms)]).toEqual(['unprotected', 'unprotected']);
});

test('a member is not ready while it lacks a bundle that the other carries, unless that is meant for one node', () => {
  const group = (own: number) => ({
    ...nodes[`pe${own}`],
    peers: { [`pe${3 - own}`]: { address: `10.0.0.${3 - own}` } },
    'redundancy-groups': [
      { id: 1, members: ['pe1', 'pe2'], mlacp: { 'node-id': own, 'system-id': '02:00:00:00:00:01' } },
    ],
  });
  const alone = { ends: [{ ports: ['pe1/a', 'pe1/b'] }] };
  const file = { nodes: { pe1: group(1), pe2: group(2) }, circuits: { alone, both: { ends: [west('ac0')] } } };
  const { world, wait } = networkOf(file);
  const pe2 = world.node('pe2');
  world.startAll();
  wait(5000);
  expect(pe2.sequencer!.unready()).toEqual([]);
  pe2.reload(new CircuitTable(pe2.config).config());
  wait();
  expect(pe2.sequencer!.unready()).toEqual(['group 1: pe1 carries be-ac0, which this node lacks']);
});

test('a VPLS is down while any of its ends is', () => {
  const { act, states } = started({ lan: { ends: [west('ac0'), { ports: 'pe3/a' }, { ports: 'pe4/a' }] } });
  expect(states('lan')).toEqual(['protected']);
  act('kill', 'pe4');
  expect(states('lan', 'pe3')).toEqual(['down', 'down']);
});

test('both ends may be on one pair, whichever members forward them', () => {
  const { act, row, raised, servingNodes } = started({ near: { ends: [west('ac0'), west('ac1')] } });
  expect(row('near')).toMatchObject({ state: 'protected', active: ['pe1'] });
  act('switchover', 'be-ac1', { to: 'pe2' });
  expect(row('near')).toMatchObject({ state: 'protected', active: ['pe1', 'pe2'] });
  expect([servingNodes('near'), raised]).toEqual([['pe1', 'pe2'], []]);
  act('kill', 'pe1');
  expect(row('near')).toMatchObject({ state: 'unprotected', active: ['pe2'] });
});

test('circuits that reach their preferred node last start on it, raise no alarm, and cost no other a frame', () => {
  const more = {
    acme,
    shared: { ends: [west('ac0', 200), { ports: 'pe4/a' }] },
    own: { ends: [west('ac1'), { ports: ['pe4/b', 'pe3/b'] }] },
  };
  const { reload, row, raised, outages } = started({ acme }, more);
  outages();
  reload(more, ['pe2', 'pe3', 'pe4', 'pe1'], 2500);
  expect(['shared', 'own'].map((id) => `${row(id).state} ${row(id).active}`)).toEqual(
    Array(2).fill('protected pe1,pe4'),
  );
  expect([raised, outages()]).toEqual([[], []]);
  reload({ acme }, NAMES, 20);
  expect([raised, row('acme').state, row('own')]).toEqual([[], 'protected', undefined]);
});

test('a new circuit that never comes up raises its alarm after half a minute', () => {
  const { reload, raised } = started({ acme });
  reload({ acme, half: { ends: [{ ports: 'pe3/a' }, { ports: 'pe4/a' }] } }, ['pe3']);
  expect(raised).toEqual(['pe3 service-down:services']);
});

test('bundles whose derived keys are equal do not disturb each other, also while a member lacks one', () => {
  const both = { a: { ends: [west('e0.64')] }, b: { ends: [west('e1.0')] } };
  expect(new Set(bundlesOf(configs(both)[0]!).map(({ key }) => key)).size).toBe(1);
  const { reload, states, raised, outages } = started({ a: both.a }, both);
  outages();
  reload(both, ['pe1', 'pe2'], 5000);
  expect([...states('a'), ...states('b'), ...raised, ...outages()]).toEqual(['protected', 'protected']);
});

test('a switchover finds its circuit by id, customer or description, and needs exactly one', () => {
  const { world, row, wait } = started({ 'CID-1': acme, 'CID-2': { customer: 'Acme Labs', ends: [west('ac1')] } });
  const move = (object: string, to: string) =>
    world.node('pe1').command({ type: 'switchover', object, to })[0]?.message;
  expect(move('acm', 'pe2')).toBe('acm matches be-ac1, CID-1. Name one.');
  for (const words of ['cid-1', 'ACME', 'Office']) expect(move(words, 'pe2')).toMatch(/^be-ac0 moves to pe2/);
  expect(move('labs', 'pe1')).toMatch(/^be-ac1 stays on pe1/);
  wait();
  expect(row('CID-1').active).toEqual(['pe2', 'pe3']);
});
