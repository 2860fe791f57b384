import { describe, expect, test } from 'vitest';
import { servicesFile, started } from './customer.fixture';

const PW_RED = (member: number) => ({ redundancy: { group: 100, roid: 7 }, description: `on pe${member}` });

describe('a service goes where its attachment forwards', () => {
  test.each([
    ['no follow', () => ({})],
    ['PW-RED', PW_RED],
    ['PW-RED, as a VPLS', (member: number) => ({ ...PW_RED(member), type: 'vpls' })],
  ])('with %s', (_, keys) => {
    const { act, servingNodes, alarms } = started(servicesFile({ acme: 3 }, keys));
    expect(servingNodes('acme')).toEqual(['pe1', 'pe3']);
    act('cut', 'pe1/ac0')();
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe2'],
      service: ['pe2', 'pe3'],
    });
    expect(['pe1', 'pe2', 'pe3'].flatMap(alarms)).toEqual([]);
    act('switchover', 'be1', { to: 'pe1' });
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe1'],
      service: ['pe1', 'pe3'],
    });
  });

  test('even if it follows another bundle', () => {
    const { act, servingNodes } = started(servicesFile({ acme: 3 }, () => ({ follow: 'be2' }), { bundles: 2 }));
    act('switchover', 'be1', { to: 'pe2' });
    expect(servingNodes('acme')).toEqual(['pe2', 'pe3']);
  });

  test('even to a member that waits out its recovery delay', () => {
    const { act, servingNodes } = started(servicesFile({ acme: 3 }, PW_RED, { group: () => ({}) }));
    act('cut', 'pe2/core0')();
    act('partition', 'pe1 pe3');
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe2'],
      service: ['pe2', 'pe3'],
    });
  });

  test('and is not switched over without its bundle', () => {
    const { world } = started(servicesFile({ acme: 3 }, PW_RED));
    expect(world.node('pe1').command({ type: 'switchover', object: 'acme', to: 'pe2' })).toMatchObject([
      { ok: false, message: expect.stringContaining('Switch the bundle over') },
    ]);
  });
});

describe('a bundle goes where more of its services work', () => {
  test('within a second of losing the remote PE, with no BFD setting', () => {
    const { act, servingNodes, bundle } = started(servicesFile({ acme: 3 }));
    const heal = act('partition', 'pe1 pe3', {}, 1000);
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe2'],
      service: ['pe2', 'pe3'],
    });
    heal(20_000);
    expect(bundle('pe1').role).toBe('standby');
  });

  test('and stays where fewer are lost', () => {
    const { act, servingNodes } = started(servicesFile({ a: 3, b: 4, c: 4 }));
    act('partition', 'pe2 pe4');
    act('partition', 'pe1 pe3', {}, 5000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('and leaves a member that has lost more', () => {
    const { act, servingNodes } = started(servicesFile({ a: 3, b: 4, c: 4 }));
    act('partition', 'pe2 pe3');
    act('partition', 'pe1 pe4');
    expect(servingNodes()).toEqual(['pe2']);
  });

  test.each([1, 2, 3, 4, 5])('a remote PE that fails for both members moves nothing (seed %i)', (seed) => {
    const { act, transitions } = started(servicesFile({ a: 3, b: 4 }), seed);
    act('power-off', 'pe3')(10_000);
    expect(transitions.filter(({ kind }) => kind === 'bundle')).toEqual([]);
  });

  test.each(['pe1', 'pe2'])('a service that only %s has so far moves nothing', (first) => {
    const file = servicesFile({ a: 3, b: 3 });
    file.nodes[first === 'pe1' ? 'pe2' : 'pe1'].services.pop();
    const { wait, servingNodes } = started(file);
    wait(10_000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('a revertive member that restarts takes the bundle back only once its pseudowires are up', () => {
    const file = servicesFile({ acme: 3 }, undefined, { bundle: () => ({ revertive: true }) });
    const { act, servingNodes } = started(file);
    const restart = act('power-off', 'pe1');
    const heal = act('partition', 'pe1 pe3');
    restart(20_000);
    expect(servingNodes()).toEqual(['pe2']);
    heal(10_000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('unless the service has fail-bundle: false', () => {
    const { act, servingNodes } = started(servicesFile({ acme: 3 }, () => ({ 'fail-bundle': false })));
    act('partition', 'pe1 pe3', {}, 10_000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('a remote PE without BFD keeps its session, and raises no alarm', () => {
    const file = servicesFile({ acme: 3 });
    for (const peer of Object.values<any>(file.nodes['pe3'].peers)) peer.bfd = false;
    const { wait, servingNodes, alarms, outages } = started(file);
    wait(60_000);
    expect(servingNodes('acme')).toEqual(['pe1', 'pe3']);
    expect({ alarms: alarms('pe1'), outages: outages() }).toEqual({ alarms: [], outages: [] });
  });

  test.each([false, true])('the offered BFD comes up with a remote PE whose multihop is %s', (multihop) => {
    const file = servicesFile({ acme: 3 });
    file.nodes['pe3'].peers.pe1.bfd = { multihop };
    expect(started(file).rows('bfd', 'pe1')).toContainEqual(expect.objectContaining({ peer: 'pe3', state: 'Up' }));
  });
});
