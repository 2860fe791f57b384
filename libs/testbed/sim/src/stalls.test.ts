import { describe, expect, test } from 'vitest';
import { servicesFile, started } from './customer.fixture';
import { groupFile, type Shape } from './network.fixture';

const FAST: Shape = { peer: () => ({ bfd: { interval: '10ms' } }), group: () => ({ 'core-interfaces': undefined }) };
const SEEDS = [1, 2, 3, 4, 5, 6];
const total = (outages: number[]): number => outages.reduce((a, b) => a + b, 0);

describe('a stall costs about its own length', () => {
  test.each(SEEDS)('the only member that can forward loses nothing by two short ones (seed %i)', (seed) => {
    const { act, outages, alarms } = started(groupFile(FAST), seed);
    act('cut', 'pe2/ac0');
    act('freeze', 'pe1', {}, 25)(100);
    act('freeze', 'pe1', {}, 25)(3000);
    expect({ outages: outages(), alarms: alarms('pe1') }).toEqual({ outages: [], alarms: ['redundancy-lost'] });
  });

  test.each(SEEDS)('beside a bundle that is protected, and so keeps the lease short (seed %i)', (seed) => {
    const { act, world, servingNodes } = started(groupFile({ ...FAST, bundles: 2 }), seed);
    act('cut', 'pe2/ac0');
    act('freeze', 'pe1', {}, 25)(100);
    act('freeze', 'pe1', {}, 25)(3000);
    for (const name of ['ce-be1', 'ce-be2']) {
      const own = world.outages.all.filter((each) => each.name === name);
      expect(total(own.map(({ fromMs, toMs = Infinity }) => toMs - fromMs))).toBeLessThan(100);
      expect(servingNodes(name)).toHaveLength(1);
    }
  });

  test.each(SEEDS)('when both members stall together, twice (seed %i)', (seed) => {
    const { act, outages, servingNodes } = started(groupFile(FAST), seed);
    for (const pauseMs of [100, 3000]) {
      const thaws = [act('freeze', 'pe1', {}, 0), act('freeze', 'pe2', {}, 40)];
      thaws[0]!(0);
      thaws[1]!(pauseMs);
    }
    expect(servingNodes()).toHaveLength(1);
    expect(total(outages())).toBeLessThan(200);
  });

  test.each(['power-off', 'stop'] as const)('a survivor of %s keeps its carrier', (verb) => {
    const { act, outages, transitions } = started(groupFile(FAST));
    act(verb, 'pe2');
    act('freeze', 'pe1', {}, 1500)(3000);
    expect(outages()).toEqual([]);
    expect(transitions.filter(({ node, kind }) => node === 'pe1' && kind === 'link')).toEqual([]);
  });

  test('a survivor with pseudowires gets them back at once', () => {
    const { act, outages, servingNodes } = started(servicesFile({ acme: 3 }));
    act('power-off', 'pe2');
    act('freeze', 'pe1', {}, 500)(3000);
    expect(servingNodes('acme')).toEqual(['pe1', 'pe3']);
    expect(total(outages())).toBeLessThan(500);
  });
});

describe('nobody stands down for a peer that cannot carry the bundle', () => {
  test('after a stall, though LDP does not come back', () => {
    const { act, servingNodes } = started(groupFile({ ...FAST, bundles: 2 }));
    act('cut', 'pe2/ac0');
    act('stall-tcp', 'pe1 pe2', {}, 0);
    act('freeze', 'pe1', {}, 50)(100);
    expect(servingNodes('ce-be1')).toEqual(['pe1']);
    act('freeze', 'pe1', {}, 50)(30_000);
    expect({ be1: servingNodes('ce-be1'), be2: servingNodes('ce-be2') }).toEqual({ be1: ['pe1'], be2: ['pe2'] });
  });

  test('when it must give up another without LDP, and the peer does not take it later', () => {
    const { act, servingNodes } = started(groupFile({ ...FAST, bundles: 2 }));
    const repair = act('cut', 'pe2/ac0');
    act('stall-tcp', 'pe1 pe2', {}, 0);
    act('cut', 'pe1/ac1', {}, 5000);
    repair(20_000);
    expect({ be1: servingNodes('ce-be1'), be2: servingNodes('ce-be2') }).toEqual({ be1: ['pe1'], be2: ['pe2'] });
  });

  test('when the peer stops hearing it', () => {
    const { act, outages } = started(groupFile(FAST));
    act('cut', 'pe2/ac0');
    act('partition', 'pe1 pe2', { oneWay: true }, 30_000);
    expect(outages()).toEqual([]);
  });

  test('a peer that becomes able during the stall waits for the long lease to end, and then takes over', () => {
    const { act, servingNodes, wait } = started(groupFile(FAST));
    const repair = act('cut', 'pe2/ac0');
    act('freeze', 'pe1', {}, 100);
    repair(1500);
    expect(servingNodes()).toEqual(['pe1']);
    wait(1000);
    expect(servingNodes()).toEqual(['pe2']);
  });
});

test('a drained member stands down for a peer that has restarted and gets no LDP session', () => {
  const { act, servingNodes } = started(groupFile(FAST));
  act('drain', 'pe2');
  act('stall-tcp', 'pe1 pe2', {}, 0);
  act('power-off', 'pe1', {}, 700)(20_000);
  expect(servingNodes()).toEqual(['pe1']);
});

test('of two members without LDP, the better takes what a third has left, and keeps it when LDP is back', () => {
  const { act, servingNodes, rows } = started(groupFile({ size: 3 }));
  const repair = act('partition', 'pe2 pe3', { path: 'primary' });
  act('power-off', 'pe1', {}, 5000);
  expect(servingNodes()).toEqual(['pe2']);
  repair(20_000);
  expect(servingNodes()).toEqual(['pe2']);
  expect(rows('mlacp', 'pe3')).toMatchObject([{ role: 'standby', activeNode: 'pe2' }]);
});
