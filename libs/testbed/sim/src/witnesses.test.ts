import { describe, expect, test } from 'vitest';
import { servicesFile, started } from './customer.fixture';
import { groupFile } from './network.fixture';

describe('BFD over the core', () => {
  test('keeps two members that lose the path between them from both forwarding', () => {
    const { act, servingNodes, outages, alarms, rows } = started(groupFile());
    expect(rows('bfd', 'pe2')).toContainEqual(expect.objectContaining({ path: 'core', state: 'Up' }));
    act('partition', 'pe1 pe2', { path: 'primary' }, 60_000);
    expect({ servingNodes: servingNodes(), outages: outages() }).toEqual({ servingNodes: ['pe1'], outages: [] });
    expect(alarms('pe2')).toContain('peer-path-down');
  });

  test.each([
    ['power-off', 'pe1'],
    ['freeze', 'pe1'],
    ['cut', 'pe1/ac0'],
    ['cut', 'pe1/core0'],
  ] as const)('still lets the standby take over on %s %s', (verb, operand) => {
    const { act, servingNodes, outages } = started(groupFile());
    act('partition', 'pe1 pe2', { path: 'primary' });
    act(verb, operand);
    expect(servingNodes()).toEqual(['pe2']);
    expect(outages()).toEqual([expect.toSatisfy((ms: number) => ms < 165)]);
  });

  test.each(['pe1', 'pe2'])('holds when %s restarts meanwhile', (node) => {
    const { act, servingNodes } = started(groupFile());
    act('partition', 'pe1 pe2', { path: 'primary' });
    act('power-off', node)(60_000);
    expect(servingNodes()).toEqual([node === 'pe1' ? 'pe2' : 'pe1']);
  });

  test('makes a real failover no slower', () => {
    const meanOutageMs = (cores: string[] | undefined): number => {
      const outages = Array.from({ length: 40 }, (_, seed) => {
        const { act, outages: outagesSoFar } = started(
          groupFile({ group: () => ({ 'core-interfaces': cores }) }),
          seed,
        );
        act('power-off', 'pe1', {}, 500);
        return outagesSoFar()[0]!;
      });
      return outages.reduce((a, b) => a + b) / outages.length;
    };
    // If the two BFD sessions did not transmit together, detection would take 8 ms longer on average.
    expect(meanOutageMs(['core0'])).toBeLessThan(meanOutageMs(undefined) + 4);
  });

  test('counts for nothing while it has never been Up', () => {
    const { act, servingNodes, rows, alarms } = started(
      groupFile({ group: (own) => (own === 2 ? { 'core-interfaces': undefined } : {}) }),
    );
    expect({ paths: rows('bfd', 'pe1').map(({ path }) => path), alarms: alarms('pe1') }).toEqual({
      paths: ['primary'],
      alarms: [],
    });
    act('power-off', 'pe1');
    expect(servingNodes()).toEqual(['pe2']);
  });
});

describe('the remote PE', () => {
  test('ends a split brain, and gives the bundle back when the member that it chose dies', () => {
    const { act, servingNodes, bundle } = started(servicesFile({ acme: 3 }));
    act('partition', 'pe1 pe2', {}, 500);
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe2'],
      service: ['pe2', 'pe3'],
    });
    expect(bundle('pe1')).toMatchObject({ role: 'standby', reason: expect.stringContaining('says standby') });
    act('power-off', 'pe2', {}, 1000);
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe1'],
      service: ['pe1', 'pe3'],
    });
  });

  test('says nothing more once the members have met again, so the next failover is as fast', () => {
    const { act, servingNodes, rows, outages } = started(servicesFile({ acme: 3 }));
    act('partition', 'pe1 pe2', {}, 20_000)(10_000);
    expect(rows('pw', 'pe3').map(({ localStatus }) => localStatus)).toEqual([0, 0]);
    outages();
    act('power-off', 'pe2');
    expect(servingNodes('acme')).toEqual(['pe1', 'pe3']);
    expect(Math.max(...outages())).toBeLessThan(165);
  });

  test('stops the member that it does not use for a service that PW-RED elects', () => {
    const file = servicesFile({ acme: 3 }, () => ({ attachment: undefined, redundancy: { group: 100, roid: 7 } }));
    const { act, rows } = started(file);
    act('partition', 'pe1 pe2');
    expect(['pe1', 'pe2'].map((node) => rows('pw', node)[0].role)).toEqual(['standby', 'active']);
  });

  test('a member that is cut off from everyone leaves its bundle', () => {
    const { act, servingNodes } = started(servicesFile({ acme: 3 }));
    act('partition', 'pe1 pe3', {}, 0);
    act('partition', 'pe1 pe2', {}, 1000);
    expect({ bundle: servingNodes(), service: servingNodes('acme') }).toEqual({
      bundle: ['pe2'],
      service: ['pe2', 'pe3'],
    });
  });

  test.each(['vpws', 'vpls'])('a rebooted member that hears nobody waits for a pseudowire of its %s', (type) => {
    const { act, servingNodes, outages, bundle, alarms } = started(servicesFile({ acme: 3 }, () => ({ type })));
    const restart = act('power-off', 'pe2');
    act('partition', 'pe2 pe1');
    const heal = act('partition', 'pe2 pe3');
    restart(60_000);
    expect({ servingNodes: servingNodes(), outages: outages() }).toEqual({ servingNodes: ['pe1'], outages: [] });
    expect(bundle('pe2')).toMatchObject({ role: 'down', reason: expect.stringContaining('has lost every pseudowire') });
    expect(alarms('pe2')).toContain('bundle-down');
    act('power-off', 'pe1');
    heal(10_000);
    expect(servingNodes('acme')).toEqual(['pe2', 'pe3']);
  });

  test('two pairs that have each lost a member do not wait for each other', () => {
    const near = servicesFile({});
    const far = JSON.parse(
      JSON.stringify(near)
        .replace(/pe([12])|10\.0\.0\.([12])/g, (_, name, host) => (name ? `pe${+name + 2}` : `10.0.0.${+host + 2}`))
        .replaceAll('be1', 'be2'),
    );
    const nodes = { ...near.nodes, ...far.nodes };
    for (const own of [1, 2, 3, 4]) {
      const others = own < 3 ? [3, 4] : [1, 2];
      for (const other of others) nodes[`pe${own}`].peers[`pe${other}`] = { address: `10.0.0.${other}` };
      const pseudowires = others.map((other) => ({ peer: `pe${other}`, 'pw-id': own * other }));
      nodes[`pe${own}`].services = [{ name: 'acme', attachment: { bundle: own < 3 ? 'be1' : 'be2' }, pseudowires }];
    }
    const { act, servingNodes } = started({ nodes });
    act('power-off', 'pe1', {}, 0);
    act('power-off', 'pe3', {}, 5000);
    expect(servingNodes('acme')).toEqual(['pe2', 'pe4']);
    act('cut', 'pe4/ac0', {}, 5000)(5000);
    act('drain', 'pe2', {}, 5000)(5000);
    expect(servingNodes('acme')).toEqual(['pe2', 'pe4']);
  });
});
