import { mergeCircuitRows } from '@belay/circuits';
import { describe, expect, test } from 'vitest';
import { servicesFile, started } from './customer.fixture';
import { groupFile } from './network.fixture';

const sold = (customer: string, port: string, vlan: number, far: string) => ({
  customer,
  ends: [{ ports: [`pe1/${port}`, `pe2/${port}`], vlan }, { ports: `pe3/${far}` }],
});
const SOLD = {
  nodes: Object.fromEntries([1, 2, 3].map((each) => [`pe${each}`, { 'router-id': `10.0.0.${each}` }])),
  circuits: {
    A1: sold('Acme', 'ac0', 1, 'eth1'),
    A2: sold('Acme', 'ac0', 2, 'eth2'),
    G1: sold('Globex', 'ac1', 1, 'eth3'),
  },
};

/** pe1 alone has be2. */
function withLoneBundle() {
  const file = groupFile({ bundles: 2 });
  file.nodes['pe2']['redundancy-groups'][0].mlacp.bundles.pop();
  return file;
}

function watched(file: object) {
  const network = started(file);
  const { world, rows, wait } = network;
  wait(10_000);
  const told: string[] = [];
  const logged: object[] = [];
  world.recordListeners.push((record) => {
    for (const { type, alarm } of record.kind === 'step' ? (record.effects as any[]) : []) {
      if (!type.startsWith('alarm.')) continue;
      logged.push(alarm);
      if (alarm.severity === 'critical') told.push(`${record.node} ${type.slice('alarm.'.length)} ${alarm.id}`);
    }
  });
  return {
    ...{ ...network, told, logged },
    alarm: (node: string, code: string) => rows('alarms', node).find((row) => row.code === code),
    /** The codes of a node's alarms, each with the reason of its planned work. */
    planned: (node: string) =>
      Object.fromEntries(rows('alarms', node).map(({ code, planned }) => [code, planned ?? null])),
    drain(node: string, fields: object = {}, waitMs = 2000) {
      world.node(node).command({ type: 'drain', drained: true, lasting: true, ...fields });
      wait(waitMs);
    },
    stateOf: (id: string, ...nodes: string[]) =>
      mergeCircuitRows(nodes.flatMap((node) => rows('circuits', node))).find(({ circuit }) => circuit === id)!.state,
  };
}

describe('a shared fault', () => {
  test('is one alarm, which lists its circuits and tells as they recover, and the log has no list', () => {
    const { act, alarm, logged } = watched(SOLD);
    const [repairAcme, repairGlobex] = [act('cut', 'pe2/ac0'), act('cut', 'pe2/ac1')];
    const { id, since, ...all } = alarm('pe1', 'redundancy-lost');
    expect(all).toMatchObject({ circuits: ['A1', 'A2', 'G1'], customers: ['Acme', 'Globex'], recovered: undefined });
    repairAcme(5000);
    const rest = { circuits: ['G1'], customers: ['Globex'], recovered: ['A1', 'A2'] };
    expect(alarm('pe1', 'redundancy-lost')).toMatchObject({ id, since, ...rest });
    repairGlobex(5000);
    expect(alarm('pe1', 'redundancy-lost')).toBeUndefined();
    expect(new Set(logged.flatMap(Object.keys))).not.toContain('circuits');
  });

  test.each([
    ['drop-frames', 'pe1 pe3', 'pe3', 'path-failed'],
    ['power-off', 'pe1', 'pe2', 'peer-down'],
    ['power-off', 'pe3', 'pe1', 'service-down'],
  ] as const)('%s %s: %s lists every circuit in %s', (verb, operands, node, code) => {
    const { act, alarm } = watched(SOLD);
    act(verb, operands, {}, 5000);
    expect(alarm(node, code).circuits).toEqual(['A1', 'A2', 'G1']);
  });

  test("a port's alarm lists only the circuits on that port", () => {
    const { world, alarm } = watched(SOLD);
    const kind = { code: 'trial', severity: 'minor', serviceAffecting: false, meaning: '', remedy: '' } as const;
    world
      .node('pe1')
      .input({ type: 'host.alarm', kind: { ...kind, concerns: ['port'] }, subject: 'ac0', message: 'm' });
    expect(alarm('pe1', 'trial').circuits).toEqual(['A1', 'A2']);
  });
});

describe('the only PE that has a bundle', () => {
  test('raises bundle-down as it stops, its peer keeps that up, and both clear it once the bundle is back', () => {
    const { act, alarm, told } = watched(withLoneBundle());
    const start = act('stop', 'pe1');
    expect(told.splice(0)).toEqual([
      'pe1 raised bundle-down:group 100 bundles',
      'pe2 raised bundle-down:group 100 pe1',
    ]);
    expect(alarm('pe2', 'bundle-down').circuits).toEqual(['be2']);
    start(10_000);
    expect(told.sort()).toEqual([
      'pe1 cleared bundle-down:group 100 bundles',
      'pe1 raised bundle-down:group 100 bundles',
      'pe2 cleared bundle-down:group 100 pe1',
    ]);
  });

  test('is missed when it dies, also after its peer has restarted', () => {
    const { act, alarm } = watched(withLoneBundle());
    act('power-off', 'pe1', {}, 1000);
    expect(alarm('pe2', 'bundle-down').circuits).toEqual(['be2']);
    act('power-off', 'pe2')(30_000);
    expect(alarm('pe2', 'bundle-down').circuits).toEqual(['be2']);
  });

  test('a stop that a peer covers raises nothing critical', () => {
    const { act, told } = watched(groupFile());
    act('stop', 'pe1')(10_000);
    expect(told).toEqual([]);
  });
});

describe('both-forwarding', () => {
  const elected = () =>
    servicesFile({ acme: 3 }, () => ({ attachment: undefined, redundancy: { group: 100, roid: 7 } }));

  test('is raised by a remote PE whose two members go on saying active, until they meet', () => {
    const { act, alarm, stateOf } = watched(elected());
    const heal = act('partition', 'pe1 pe2', {}, 3000);
    expect(alarm('pe3', 'both-forwarding')).toMatchObject({ severity: 'critical', circuits: ['acme'] });
    expect(stateOf('acme', 'pe3')).toBe('both-forwarding');
    heal(20_000);
    expect([alarm('pe3', 'both-forwarding'), stateOf('acme', 'pe3')]).toEqual([undefined, 'protected']);
  });

  test('is raised for bundles that two remote PEs keep on different members', () => {
    const { act, alarm, servingNodes } = watched(servicesFile({ acme: 3, globex: 4 }));
    act('partition', 'pe2 pe4');
    act('partition', 'pe1 pe2', {}, 3000);
    expect(servingNodes()).toEqual(['pe1', 'pe2']);
    expect(alarm('pe3', 'both-forwarding').circuits).toEqual(['acme']);
  });

  test('is not raised for a member that has yielded, and only offers to forward', () => {
    const { act, told, rows } = watched(servicesFile({ acme: 3 }));
    act('partition', 'pe1 pe2', {}, 20_000);
    expect(rows('pw', 'pe3').map(({ remoteStatus }) => remoteStatus)).toEqual([0, 0]);
    expect(told.join()).not.toContain('both-forwarding');
  });

  test('is not raised for a member that died saying active, however slowly that is noticed', () => {
    const file = servicesFile({ acme: 3 }, () => ({ probe: false }));
    for (const peer of Object.values<any>(file.nodes['pe3'].peers)) peer.bfd = false;
    const { act, told } = watched(file);
    act('power-off', 'pe1', {}, 60_000);
    expect(told).toEqual([]);
  });

  test('is not raised for two PEs that are no pair', () => {
    const file = servicesFile({ acme: 3 }, () => ({ attachment: undefined }));
    expect(watched(file).alarms('pe3')).toEqual([]);
  });
});

describe('planned work', () => {
  const reason = 'CHG-7';

  test("explains the member's alarms and its peers' about it, over restarts of both, until it is over", () => {
    const { act, drain, planned, wait } = watched(servicesFile({ acme: 3 }, undefined, { group: () => ({}) }));
    drain('pe1', { reason });
    const repair = act('cut', 'pe1/core0');
    expect(planned('pe1')).toMatchObject({ 'core-isolated': reason });
    repair();
    const start = act('power-off', 'pe1');
    act('power-off', 'pe2')(30_000);
    expect(planned('pe2')).toEqual({ 'peer-down': reason, 'redundancy-lost': reason });
    start(120_000);
    expect(planned('pe2')).toEqual({ 'redundancy-lost': reason });
    drain('pe1', { drained: false }, 10);
    expect(planned('pe2')).toEqual({ 'redundancy-lost': reason });
    wait(5000);
    act('power-off', 'pe1');
    expect(planned('pe2')).toEqual({ 'peer-down': null, 'redundancy-lost': null });
  });

  test('ends for a peer that was away when it was undone', () => {
    const { act, drain, planned } = watched(groupFile());
    drain('pe2', { reason });
    const start = act('power-off', 'pe1');
    drain('pe2', { drained: false });
    start(20_000);
    act('power-off', 'pe2');
    expect(planned('pe1')).toMatchObject({ 'peer-down': null });
  });

  test('does not explain the loss of what the peer should have carried', () => {
    const { act, drain, planned } = watched(groupFile());
    drain('pe1', { reason });
    act('cut', 'pe2/ac0');
    expect([planned('pe1'), planned('pe2')]).toEqual([{ 'bundle-down': null }, { 'bundle-down': null }]);
  });

  test('explains the loss of what it was forced to stop', () => {
    const { act, drain, planned } = watched(withLoneBundle());
    drain('pe1', { reason, before: { carried: ['be1', 'be2'], stranded: ['be2'] } });
    expect(planned('pe1')).toEqual({ 'bundle-down': reason });
    act('stop', 'pe1');
    expect(planned('pe2')).toMatchObject({ 'bundle-down': reason });
  });

  test("explains a remote PE's loss of a service only if it covers all of the service's PEs", () => {
    const { drain, planned } = watched(servicesFile({ acme: 3 }));
    drain('pe1', { reason });
    drain('pe2');
    expect(planned('pe3')).toEqual({ 'service-down': null });
    drain('pe2', { reason });
    expect(planned('pe3')).toEqual({ 'service-down': reason });
  });
});

describe('a restore', () => {
  const restore = (...objects: string[]) => ({ drained: false, restore: { objects, withinMs: 30_000 } });
  const stateOn = (rows: any[]) => rows.map(({ role, switchedOver }) => `${role}${switchedOver ? ' pinned' : ''}`);

  test.each(['pe1', 'pe2'])('takes back to %s what is named, for good, and leaves no switchover', (node) => {
    const { drain, rows } = watched(groupFile({ bundles: 2 }));
    drain(node);
    drain(node, restore('be1'), 60_000);
    expect(stateOn(rows('mlacp', node))).toEqual(['active', 'standby']);
  });

  test("waits for a link that comes late, and respects an operator's switchover", () => {
    const { act, drain, rows } = watched(groupFile({ bundles: 2 }));
    drain('pe1');
    const repair = act('cut', 'pe1/ac0');
    act('switchover', 'be2', { to: 'pe2' });
    drain('pe1', restore('be1', 'be2'));
    repair(10_000);
    expect(stateOn(rows('mlacp', 'pe1'))).toEqual(['active', 'standby pinned']);
  });

  test('moves nothing after its time is over', () => {
    const { act, drain, rows } = watched(groupFile());
    const repair = act('cut', 'pe1/ac0');
    drain('pe1', restore('be1'), 31_000);
    repair(10_000);
    expect(stateOn(rows('mlacp', 'pe1'))).toEqual(['standby']);
  });
});
