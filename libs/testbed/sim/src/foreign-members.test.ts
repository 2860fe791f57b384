import { describe, expect, test } from 'vitest';
import { groupFile, networkOf } from './network.fixture';

/** A member that does nothing unusual. Each test changes one or two of these. */
const PLAIN = {
  'first BFD diagnostic': 0,
  'last BFD diagnostic': 7,
  'Up clears the BFD diagnostic': true,
  'LDP says Shutdown': true,
  'LDP retry': 10,
  'an unknown TLV has its whole message refused': false,
  'repeats its state alone': false,
  'stands by before it stops': true,
  'when isolated': 'links down',
  'on its return': 'backs off',
  'gives way to a better standby unasked': false,
  'a port that fails stays selected': false,
  'each port has its own priority': false,
  'the operational priority is higher by': 0,
  'PW-RED State has the standby bit': true,
  'PW-RED elects by priority alone': false,
  'an isolated PW-RED member only stands by': false,
  'each pseudowire has its own PW-RED State': false,
};

function started(file: { nodes: object }, foreign: string, choices: Partial<typeof PLAIN>) {
  const network = networkOf({ ...file, foreign: [foreign] }, { foreignChoices: { ...PLAIN, ...choices } });
  network.world.startAll();
  network.wait(8000);
  network.outages();
  return network;
}

describe('mLACP beside a foreign member', () => {
  /** pe1 is preferred. */
  const beside = (foreign: string, choices = {}, bundle = {}) =>
    started(groupFile({ bundle: () => bundle }), foreign, choices);

  test('a port that is Down and still SELECTED holds nothing', () => {
    const { act, servingNodes, outages } = beside('pe1', { 'a port that fails stays selected': true });
    expect(servingNodes()).toEqual(['pe1']);
    act('cut', 'pe1/ac0');
    expect(servingNodes()).toEqual(['pe2']);
    expect(outages()[0]).toBeLessThan(20);
  });

  test('a member that goes STANDBY and keeps its priority is passed over, with an alarm that clears', () => {
    const { act, wait, servingNodes, outages, alarms, rows } = beside('pe1', { 'when isolated': 'stands by' });
    act('cut', 'pe1/core0');
    expect(servingNodes()).toEqual(['pe2']);
    expect(rows('mlacp', 'pe2')[0].reason).toBe('pe1 has the better priority, and does not forward it');
    expect(alarms('pe2')).toContain('member-passed-over');
    wait(61_000);
    expect(alarms('pe2')).toEqual([]);
    expect(outages()).toEqual([expect.closeTo(500, -2)]);
  });

  test('the wait for a better member that never takes the bundle is bounded, and alarmed as an outage', () => {
    const { act, wait, servingNodes, alarms } = beside('pe1', { 'when isolated': 'stands by' });
    act('cut', 'pe1/core0');
    act('cut', 'pe2/ac0')(1000);
    expect(alarms('pe2')).toContain('bundle-down');
    wait(3000);
    expect(servingNodes()).toEqual(['pe2']);
    expect(alarms('pe2')).not.toContain('bundle-down');
  });

  test('a better member that comes back and stands by costs no frame', () => {
    const { act, servingNodes, outages } = beside('pe1', { 'on its return': 'stands by' });
    const repair = act('cut', 'pe1/ac0');
    outages();
    repair(10_000);
    expect(servingNodes()).toEqual(['pe2']);
    expect(outages()).toEqual([]);
  });

  test.each(['asks', 'takes'])('a better member that %s on its return gets the bundle', (returning) => {
    const { act, servingNodes, outages } = beside('pe1', { 'on its return': returning });
    act('cut', 'pe1/ac0')();
    expect(servingNodes()).toEqual(['pe1']);
    expect(Math.max(...outages())).toBeLessThan(20);
  });

  test("a member that returns backs off from the holder's operational priority", () => {
    const choices = { 'the operational priority is higher by': 150, 'gives way to a better standby unasked': true };
    const { act, servingNodes, rows } = beside('pe2', choices);
    act('cut', 'pe1/ac0')();
    expect(servingNodes()).toEqual(['pe2']);
    expect(rows('mlacp', 'pe1')[0].priority).toBe(351);
  });

  test.each([false, true])('a switchover holds in both directions, with a priority for each port: %s', (isByPort) => {
    const { act, servingNodes } = beside('pe1', { 'each port has its own priority': isByPort });
    act('switchover', 'be1', { to: 'pe2' });
    expect(servingNodes()).toEqual(['pe2']);
    act('switchover', 'be1', { to: 'pe1', on: 'pe2' });
    expect(servingNodes()).toEqual(['pe1']);
  });

  test.each([2, 3, 4, 5, 6, 8])(
    'a member that says Down with diagnostic %i and dies is given up at the Detection Time',
    (code) => {
      const choices = { 'last BFD diagnostic': code, 'LDP says Shutdown': false, 'stands by before it stops': false };
      const { act, world, wait, servingNodes } = beside('pe1', choices);
      act('stall-tcp', 'pe1 pe2', {}, 0);
      world.node('pe1').stop();
      wait(3100);
      expect(servingNodes()).toEqual(['pe2']);
    },
  );

  test('an old Path Down diagnostic concedes nothing', () => {
    const { act, servingNodes, rows } = beside('pe1', {
      'first BFD diagnostic': 5,
      'Up clears the BFD diagnostic': false,
    });
    act('stall-tcp', 'pe1 pe2', {}, 0);
    act('kill', 'pe2')(25_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(rows('mlacp', 'pe2')[0].role).not.toBe('active');
  });

  test('a member that refuses every message with a vendor TLV is still backed up', () => {
    const { act, servingNodes, alarms } = beside('pe1', { 'an unknown TLV has its whole message refused': true });
    expect(alarms('pe2')).toEqual([]);
    act('cut', 'pe1/ac0');
    expect(servingNodes()).toEqual(['pe2']);
  });

  test('a synchronization of state alone removes nothing', () => {
    const { wait, transitions, servingNodes } = beside('pe1', { 'repeats its state alone': true });
    transitions.length = 0;
    wait(20_000);
    expect(transitions).toEqual([]);
    expect(servingNodes()).toEqual(['pe1']);
  });
});

describe('PW-RED beside a foreign member', () => {
  function beside(foreign: string, choices = {}) {
    const { nodes } = groupFile();
    const to = (peer: string, priority?: number) => [1, 2].map((id) => ({ peer, 'pw-id': id, priority }));
    for (const [name, priority] of [['pe1', 10] as const, ['pe2', 20] as const]) {
      nodes[name].peers.pe3 = { address: '10.0.0.3' };
      nodes[name]['redundancy-groups'][0].mlacp = undefined;
      nodes[name].services = [{ name: 'acme', redundancy: { group: 100, roid: 7 }, pseudowires: to('pe3', priority) }];
    }
    const peers = { pe1: { address: '10.0.0.1' }, pe2: { address: '10.0.0.2' } };
    nodes['pe3'] = {
      'router-id': '10.0.0.3',
      peers,
      services: [{ name: 'acme', pseudowires: [...to('pe1'), ...to('pe2')] }],
    };
    const network = started({ nodes }, foreign, choices);
    return { ...network, forwarders: () => network.servingNodes('acme') };
  }

  test('a worse member that never sets the standby bit is waited for only briefly', () => {
    const { forwarders, alarms } = beside('pe2', { 'PW-RED State has the standby bit': false });
    expect(forwarders()).toEqual(['pe1', 'pe3']);
    expect(alarms('pe1').filter((code) => code !== 'member-passed-over')).toEqual([]);
  });

  test('a better member that stands by is passed over, and gets the service back when it takes it', () => {
    const { act, forwarders, alarms } = beside('pe1', { 'an isolated PW-RED member only stands by': true });
    const repair = act('cut', 'pe1/core0', {}, 4000);
    expect(forwarders()).toEqual(['pe2', 'pe3']);
    expect(alarms('pe2')).toContain('member-passed-over');
    repair();
    expect(forwarders()).toEqual(['pe1', 'pe3']);
  });

  test.each([
    ['drain', 'pe1'],
    ['cut', 'pe1/core0'],
    ['partition', 'pe1 pe3'],
  ] as const)('a member that elects by priority alone takes over after a %s of %s', (verb, operands) => {
    const { act, forwarders } = beside('pe2', { 'PW-RED elects by priority alone': true });
    expect(forwarders()).toEqual(['pe1', 'pe3']);
    act(verb, operands);
    expect(forwarders()).toEqual(['pe2', 'pe3']);
  });

  test('a member that repeats its state alone, one for each pseudowire, keeps the service', () => {
    const choices = { 'repeats its state alone': true, 'each pseudowire has its own PW-RED State': true };
    const { wait, transitions, forwarders } = beside('pe1', choices);
    transitions.length = 0;
    wait(20_000);
    expect(transitions).toEqual([]);
    expect(forwarders()).toEqual(['pe1', 'pe3']);
  });
});
