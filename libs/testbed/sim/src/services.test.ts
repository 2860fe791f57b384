import { readFileSync } from 'node:fs';
import { YIELD_LEASE_MS } from '@belay/redundancy';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { servicesFile } from './customer.fixture';
import { groupFile, networkOf } from './network.fixture';
import { SimulatedServices } from './services';

const labOf = (name: string) => parse(readFileSync(`deploy/labs/${name}.yaml`, 'utf8'));
/** With no core interfaces, the members have only the one path. */
const onePath = (size = 2) => groupFile({ size, bundles: 2, group: () => ({ 'core-interfaces': undefined }) });

function watched(file: object, seed = 1) {
  const network = networkOf(file, { seed });
  const services = new SimulatedServices(network.world);
  network.world.startAll();
  network.wait(10_000);
  network.outages();
  return { ...network, services, ids: () => services.alarms.map(({ id }) => id) };
}

describe('the mlacp service, as a witness,', () => {
  test('ends a split brain within 2 s, for as long as it lasts', () => {
    const { act, servingNodes, wait, outages, rows, alarms, transitions, ids } = watched(onePath());
    const mend = act('partition', 'pe1 pe2', {}, 200);
    expect(servingNodes()).toEqual(['pe1', 'pe2']);
    wait(1800);
    transitions.length = 0;
    expect([servingNodes(), servingNodes('ce-be2')]).toEqual([['pe1'], ['pe1']]);
    wait(60_000);
    expect(transitions.filter(({ kind }) => kind === 'aggregator')).toEqual([]);
    expect(rows('mlacp', 'pe2')[0]).toMatchObject({ role: 'standby', reason: expect.stringContaining('hears both') });
    expect(alarms('pe2')).not.toContain('bundle-down');
    // The CE takes a LACPDU's time to stop sending to the member that yields.
    expect(Math.max(...outages())).toBeLessThan(10);
    mend(30_000);
    expect({ serving: servingNodes(), outages: outages(), alarms: [...alarms('pe2'), ...ids()] }).toEqual({
      serving: ['pe1'],
      outages: [],
      alarms: [],
    });
  });

  test('leaves one of three members that all have lost each other', () => {
    const { act, servingNodes } = watched(onePath(3));
    for (const pair of ['pe1 pe2', 'pe1 pe3', 'pe2 pe3']) act('partition', pair, {}, 0);
    act('clear', 'pe1 pe2', { view: 'bfd' }, 3000);
    expect(servingNodes()).toHaveLength(1);
  });

  test('frees only the bundle that the other member has lost', () => {
    const { act, servingNodes, outages } = watched(onePath());
    act('partition', 'pe1 pe2');
    outages();
    act('cut', 'pe1/ac0');
    expect([servingNodes(), servingNodes('ce-be2')]).toEqual([['pe2'], ['pe1']]);
    expect(outages()).toEqual([expect.toSatisfy((ms: number) => ms < 300)]);
  });

  test('delays no failover of members that hear each other', () => {
    const { act, outages, services, ids } = watched(onePath());
    act('power-off', 'pe1', {}, 20_000);
    expect(Math.max(...outages())).toBeLessThan(165);
    expect({ word: services.lastWordAt, alarms: ids() }).toEqual({ word: -Infinity, alarms: [] });
  });

  test('raises both-forwarding, with the circuits, while no member obeys', () => {
    const { act, services, world } = watched(onePath());
    for (const { sequencer } of world.nodes.values()) sequencer!.command = () => [];
    act('partition', 'pe1 pe2', {}, 3000);
    expect(services.alarms).toMatchObject([
      { id: 'both-forwarding:mlacp pe1 pe2', severity: 'critical', circuits: ['be1', 'be2'] },
    ]);
  });

  test('leaves no customer down for longer than a lease, however late, stale or lost its words are', () => {
    let heldSeeds = 0;
    for (let seed = 1; seed <= 24; seed++) {
      const { act, services, world, outages, servingNodes } = watched(onePath(), seed);
      const { time } = world;
      const [lost, late] = [time.between(0, 0.3), time.between(0, 0.3)];
      services.delayMs = () => (time.random() < lost ? Infinity : time.between(0, time.random() < late ? 5000 : 100));
      act('partition', 'pe1 pe2', {}, time.between(2000, 6000));
      const [survivor] = servingNodes();
      if (time.now - services.lastWordAt < YIELD_LEASE_MS) heldSeeds++;
      const faults = [
        ['power-off', survivor],
        ['freeze', survivor],
        ['cut', `${survivor}/ac0`],
        ['kill', survivor],
      ] as const;
      const [verb, operand] = faults[seed % faults.length]!;
      act(verb, operand!, {}, 6000)(6000);
      // Beyond the lease, the driver has to open the port and a LACPDU to reach the CE.
      expect(Math.max(0, ...outages()), `seed ${seed}`).toBeLessThan(YIELD_LEASE_MS + 20);
    }
    expect(heldSeeds).toBeGreaterThan(6);
  });

  test('raises one alarm for a site that falls silent', () => {
    const { act, ids } = watched(onePath());
    const returns = ['pe1', 'pe2'].map((node) => act('power-off', node, {}, node === 'pe1' ? 0 : 12_000));
    expect(ids()).toEqual(['site-silent:pe1 pe2']);
    for (const each of returns) each(5000);
    expect(ids()).toEqual([]);
  });
});

describe('the pw-red service, as a witness,', () => {
  /** The members elect a VPLS, for which a remote PE is no witness. */
  function elected() {
    const redundancy = { group: 100, roid: 7 };
    const file = servicesFile({ lan: 9 }, () => ({ type: 'vpls', attachment: { port: 'lan0' }, redundancy }));
    for (const node of ['pe1', 'pe2']) delete file.nodes[node]['redundancy-groups'][0].mlacp;
    const network = watched(file);
    const active = () => ['pe1', 'pe2'].filter((node) => network.world.node(node).sequencer?.carried('pw-red').length);
    return { ...network, active };
  }

  test('ends a split brain, and lets the other take over when the one that it chose dies', () => {
    const { act, active, wait, alarms } = elected();
    expect(active()).toEqual(['pe1']);
    act('partition', 'pe1 pe2', {}, 500);
    expect(active()).toEqual(['pe1', 'pe2']);
    wait(1500);
    expect(active()).toEqual(['pe2']);
    expect(alarms('pe1')).not.toContain('no-member-forwards');
    act('power-off', 'pe2', {}, YIELD_LEASE_MS + 20);
    expect(active()).toEqual(['pe1']);
  });

  test.each([
    ['pe1', 'pe2'],
    ['pe2', 'pe1'],
  ])('does not choose %s when that is cut off from the remote PE too', (cutOff, other) => {
    const { act, active } = elected();
    act('partition', `${cutOff} pe9`, {}, 0);
    act('partition', 'pe1 pe2');
    expect(active()).toEqual([other]);
  });
});

describe('the fault-localiser service', () => {
  test('raises one alarm for a duct, with the circuits that ride in it, and clears it', () => {
    const { act, services, ids } = watched(labOf('optical-incident'));
    const mend = act('cut', 'oxc1/fibre1', {}, 5000);
    expect(ids()).toEqual([]);
    act('cut', 'oxc1/fibre2', {}, 5000);
    expect(services.alarms).toMatchObject([{ id: 'risk-group-cut:river-duct', circuits: ['be1'] }]);
    mend(5000);
    expect(ids()).toEqual([]);
  });

  test('raises one alarm for a site that is dark, with the lightpaths that pass it', () => {
    const { act, services } = watched(labOf('lightpaths'));
    act('power-off', 'oxc2', {}, 8000);
    expect(services.alarms).toMatchObject([{ id: 'site-dark:oxc2', circuits: ['W-0001'] }]);
  });

  test('raises an alarm for a circuit whose two paths lie in one duct, and none if one has another way', () => {
    const lab = labOf('optical-incident');
    lab.nodes.oxc1.lmp.neighbors.oxc2['te-links'][1]['data-links'][0].carries = 'pe2/core0';
    expect(watched(lab).services.alarms).toMatchObject([
      { id: 'shared-risk:pe1 pe2', message: 'the paths through pe1, pe2 share the risk group river-duct: be1' },
    ]);
    lab.nodes.pe2['redundancy-groups'][0]['core-interfaces'].push('core1');
    expect(watched(lab).ids()).toEqual([]);
  });
});
