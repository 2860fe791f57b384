import { loadConfig } from '@belay/config';
import { situationOf } from '@belay/gateway';
import { expect, test } from 'vitest';
import { networkOf } from '@belay/sim/testing';
import type { Change } from './change';
import { forecast } from './forecast';
import type { SituationSource } from './survey';

const nodes = Object.fromEntries([1, 2, 3, 4].map((n) => [`pe${n}`, { 'router-id': `10.0.0.${n}` }]));
const west = (port: string, vlan?: number) => ({ ports: [`pe1/${port}`, `pe2/${port}`], vlan });
const circuits = {
  acme: { ends: [west('ac0', 100), { ports: 'pe3/a' }] },
  globex: { ends: [west('ac0', 200), { ports: 'pe3/b' }] },
  lone: { ends: [{ ports: 'pe1/x' }, { ports: 'pe3/x' }] },
  apart: { ends: [{ ports: 'pe3/y' }, { ports: 'pe4/y' }] },
};
const drain = (node: string, drained = true): Change => ({ node, command: { type: 'drain', drained, lasting: true } });
const configsOf = (file: object) => loadConfig({ name: 'a', content: JSON.stringify(file) }).nodes;

/** A simulated network plays the live one. */
function live(file: object = { nodes, circuits }) {
  const network = networkOf(file);
  const asked: string[] = [];
  network.world.startAll();
  network.wait(8000);
  const sourceWithout =
    (silent: string[]): SituationSource =>
    async ({ name, address }) => {
      const node = [...network.world.nodes.values()].find((each) =>
        address ? each.address === address : each.name === name,
      );
      if (!node?.sequencer || silent.includes(node.name)) throw new Error('It is silent.');
      asked.push(node.name);
      return JSON.parse(JSON.stringify(situationOf(node.config, node.sequencer)));
    };
  return {
    ...network,
    asked,
    whatIf: (change: Change, ...silent: string[]) => forecast(change, sourceWithout(silent), Infinity),
    /** Tries no failure. */
    briefly: (change: Change, ...silent: string[]) => forecast(change, sourceWithout(silent), 0),
  };
}

const failuresOf = ({ newFailures }: { newFailures: { failure: string; circuits: string[] }[] }) =>
  newFailures.map(({ failure, circuits: names }) => `${failure}: ${names}`);

test('a drain moves what is protected, and names the failures that would then be fatal', async () => {
  const { whatIf, asked } = live();
  const result = await whatIf(drain('pe1'));
  expect(result).toMatchObject({ reached: 3, losesTraffic: [], losesProtection: ['acme', 'globex'], unknown: [] });
  expect(result.interrupted.map(({ circuit, outageMs }) => [circuit, outageMs < 50])).toEqual([
    ['acme', true],
    ['globex', true],
  ]);
  expect(failuresOf(result)).toEqual([
    'pe2 loses power: acme,globex',
    'pe2/ac0 is cut: acme,globex',
    'pe2 is killed: acme,globex',
    'pe2 and pe3 lose each other: acme,globex',
  ]);
  expect(asked.sort()).toEqual(['pe1', 'pe2', 'pe3']);
});

test.each<[string, string, string, object?]>([
  ['a link that is down', 'cut', 'pe2/ac0'],
  ['a drain', 'drain', 'pe2'],
  ['a dead member', 'power-off', 'pe2'],
  ['a lost path', 'partition', 'pe2 pe3'],
])('%s counts, whether or not the other nodes can be asked', async (_, verb, operands) => {
  const { briefly, act } = live();
  act(verb as 'cut', operands, {}, 5000);
  for (const silent of [[], ['pe2'], ['pe2', 'pe3']]) {
    const { losesTraffic, unknown } = await briefly(drain('pe1'), ...silent);
    expect([losesTraffic, unknown.filter((line) => !/could not be asked|no time to try/.test(line))]).toEqual([
      ['acme', 'globex'],
      [],
    ]);
  }
});

test('a node that cannot be asked is made up from what its peers see, and named', async () => {
  const result = await live().whatIf(drain('pe1'), 'pe2', 'pe3');
  expect(result).toMatchObject({ nodes: ['pe1'], losesTraffic: [], losesProtection: ['acme', 'globex'] });
  expect(failuresOf(result)).toEqual(['pe2 loses power: acme,globex']);
  expect(result.unknown).toEqual(
    ['pe2', 'pe3'].map((name) => expect.stringMatching(`^${name} could not be asked.*act as Belay`)),
  );
});

test('the simulation starts from the present roles and pins', async () => {
  const { briefly, act } = live();
  const revertive = Object.fromEntries(
    Object.entries(circuits).map(([id, { ends }]) => [
      id,
      { ends: ends.map((end) => ('vlan' in end ? { ...end, revertive: true } : end)) },
    ]),
  );
  const change = { waves: [configsOf({ nodes, circuits: revertive })] };
  const moved = async (each: Change) => (await briefly(each)).interrupted.map(({ circuit }) => circuit);
  const clear = act('switchover', 'be-ac0', { to: 'pe2' });
  expect([await moved(drain('pe1')), await moved(change)]).toEqual([[], []]);
  clear();
  expect([await moved(drain('pe1')), await moved(change)]).toEqual([[], ['acme', 'globex']]);
});

test('a switchover is tried, or refused as the node would refuse it', async () => {
  const { briefly, act } = live();
  const move = (object: string) => briefly({ node: 'pe1', command: { type: 'switchover', object, to: 'pe2' } });
  expect(await move('ACME')).toMatchObject({ reached: 2, interrupted: { length: 2 }, losesProtection: [] });
  await expect(move('nobody')).rejects.toThrow('pe1 has no bundle or service "nobody"');
  act('drain', 'pe2');
  await expect(move('acme')).rejects.toThrow('pe2 is not ready for be-ac0');
});

test('a change of one circuit reaches those that share its bundle, and no other node', async () => {
  const { briefly, asked } = live();
  const { acme: _, ...rest } = circuits;
  expect(await briefly({ waves: [configsOf({ nodes, circuits: rest }).slice(0, 3)] })).toMatchObject({
    ...{ reached: 2, losesTraffic: ['acme'], interrupted: [], losesProtection: [] },
    unknown: [expect.stringMatching(/^There was no time to try these failures: pe1 loses power/)],
  });
  expect(asked).not.toContain('pe4');
  const [pe1] = configsOf({ nodes, circuits: { ...circuits, acme: { ...circuits.acme, mtu: 9000 } } });
  const { interrupted, losesProtection } = await briefly({ waves: [[pe1!]] });
  expect([losesProtection, interrupted.map(({ circuit }) => circuit)]).toEqual([['acme'], ['acme', 'globex']]);
});

test('without BFD nothing is lost at once, and the death of a gateway becomes fatal', async () => {
  const off = (own: number) => ({
    ...nodes[`pe${own}`],
    peers: { [`pe${3 - own}`]: { address: `10.0.0.${3 - own}`, bfd: false } },
  });
  const file = { nodes: { ...nodes, pe1: off(1), pe2: off(2) }, circuits };
  const result = await live().whatIf({
    waves: configsOf(file)
      .slice(0, 2)
      .map((config) => [config]),
  });
  expect(result).toMatchObject({ losesTraffic: [], losesProtection: [] });
  expect(failuresOf(result)).toContain('pe1 is killed: acme,globex');
});

test("written services under PW-RED, peers by other names and another vendor's PE", async () => {
  const member = (own: number) => ({
    ...nodes[`pe${own}`],
    peers: { mate: { address: `10.0.0.${3 - own}` }, cisco: { address: '10.0.0.9' } },
    'redundancy-groups': [{ id: 1, members: ['mate'] }],
    services: [
      {
        name: `voice${own}`,
        redundancy: { group: 1, roid: 5 },
        pseudowires: [{ peer: 'cisco', 'pw-id': own, priority: own }],
      },
    ],
  });
  const pe9 = {
    'router-id': '10.0.0.9',
    peers: { pe1: { address: '10.0.0.1' }, pe2: { address: '10.0.0.2' } },
    services: [{ name: 'far', pseudowires: [1, 2].map((n) => ({ peer: `pe${n}`, 'pw-id': n })) }],
  };
  const { whatIf } = live({ nodes: { pe1: member(1), pe2: member(2), pe9 }, foreign: ['pe9'] });
  const result = await whatIf(drain('pe1'));
  expect(result).toMatchObject({
    losesTraffic: [],
    losesProtection: ['voice1', 'voice2'],
    unknown: [expect.stringMatching(/^cisco/)],
  });
  expect(failuresOf(result)).toContain('pe2 loses power: voice1,voice2');
  expect(await whatIf(drain('pe1'), 'pe2')).toMatchObject({
    losesTraffic: [],
    losesProtection: ['voice1'],
    unknown: { length: 2 },
  });
});

test('of many circuits one of each kind is simulated, and each is named with its own links', async () => {
  const many = Object.fromEntries(
    Array.from({ length: 60 }, (_, n) => [
      `c${n}`,
      { ends: [west(`p${n % 20}`, n + 1), { ports: 'pe3/a', vlan: n + 1 }] },
    ]),
  );
  const { whatIf, act } = live({ nodes, circuits: many });
  const on = (port: number) =>
    Object.keys(many)
      .filter((_, n) => n % 20 === port)
      .sort();
  act('cut', 'pe2/p7');
  const { losesTraffic, losesProtection, reasons, newFailures } = await whatIf(drain('pe1'));
  expect([losesTraffic, losesProtection.length, Object.keys(reasons).length]).toEqual([on(7), 57, 2]);
  expect(newFailures).toContainEqual({ failure: 'pe2/p13 is cut', circuits: on(13) });
});
