import type { CircuitRow } from '@belay/circuits';
import type { Step } from '@belay/lab';
import { describe, expect, test } from 'vitest';
import { checkLogs } from './log-checks';
import { labFile, running, through } from './pseudowires.fixture';
import { watchSilentFaults } from './silent-faults';

type Fault = Pick<Step, 'verb' | 'largestFrame' | 'oneWay'>;
const DROP: Fault = { verb: 'drop-frames' };
const SMALL: Fault = { verb: 'limit-mtu', largestFrame: 1513 };

function edited(name: string, edit: (service: any, node: string) => unknown): object {
  const file = labFile(name);
  for (const [node, { services }] of Object.entries<any>(file.nodes))
    for (const service of services) edit(service, node);
  return file;
}

const inModes = (mode: string, remoteMode: string): object =>
  edited('pw-red', (service) => (service.redundancy ? (service.redundancy.mode = mode) : (service.mode = remoteMode)));

function watched(file: object, seed?: number) {
  const lab = running(file, seed);
  const { world, runner } = lab;
  const records: any[] = [];
  watchSilentFaults(world);
  world.recordListeners.push((record) => record.kind === 'step' && records.push(record));
  const transitions = (kind: string): string[] =>
    records.flatMap(({ node, transitions }) =>
      transitions.flatMap((each: any) => (each.kind === kind ? `${node} ${each.id} ${each.to}` : [])),
    );
  return {
    ...lab,
    records,
    transitions,
    fail: (fault: Fault, member: string, far = 'pe3') => runner.perform({ atMs: 0, operands: [member, far], ...fault }),
    pathAlarms: () =>
      world.view<{ id: string }>('alarms').flatMap(({ node, id }) => (/^(path|mtu)/.test(id) ? `${node} ${id}` : [])),
    circuits: () => world.view<CircuitRow>('circuits').filter(({ circuit }) => circuit !== 'be1'),
  };
}

describe.each([
  ['a service that follows a bundle', labFile('vpws'), 'acme-data'],
  [
    'one whose loss fails its bundle',
    edited('vpws', (service) => service.follow && (service['fail-bundle'] = true)),
    'acme-data',
  ],
  ['one that PW-RED elects', labFile('pw-red'), 'acme'],
  ['one in independent-switchover mode', inModes('independent-switchover', 'independent-switchover'), 'acme'],
  ['a master', inModes('master', 'slave'), 'acme'],
  ['a slave', inModes('slave', 'master'), 'acme'],
])('%s', (_, file, name) => {
  test.each([
    ['path-failed', DROP],
    ['path-failed', { ...DROP, oneWay: true }],
    ['mtu-too-small', SMALL],
  ])('raises %s and moves within 5 s of %o, and clears', (code, fault) => {
    const { fail, wait, forwarders, pathAlarms, alarms, doubleForwarding } = watched(file);
    const mend = fail(fault, 'pe1');
    wait(5000);
    expect(pathAlarms()).toEqual([`pe1 ${code}:pe3`, `pe3 ${code}:pe1`]);
    expect(forwarders(name)).toEqual(through('pe2'));
    mend();
    wait(1500);
    expect(pathAlarms()).toEqual([]);
    wait(5000);
    expect(alarms()).toEqual([]);
    expect(doubleForwarding).toEqual([]);
  });

  test.each([DROP, SMALL])('stays where it is, and forwards, while every path has %o', (fault) => {
    for (let seed = 1; seed <= 3; seed++) {
      const { fail, wait, forwarders, transitions, pathAlarms } = watched(file, seed);
      const before = forwarders(name);
      const mends = [fail(fault, 'pe1'), fail(fault, 'pe2')];
      wait(20_000 + 170 * seed);
      expect(pathAlarms()).toHaveLength(4);
      for (const mend of mends) mend();
      wait(10_000);
      expect(transitions('service')).toEqual([]);
      expect(forwarders(name)).toEqual(before);
      expect(before).toHaveLength(2);
    }
  });

  test('prefers a path that is too small to one that has failed, and one that has failed to none', () => {
    const { fail, wait, forwarders, perform } = watched(file);
    fail(SMALL, 'pe2');
    fail(DROP, 'pe1');
    wait(6000);
    expect(forwarders(name)).toEqual(through('pe2'));
    perform('kill', ['pe2']);
    expect(forwarders(name)).toEqual(through('pe1'));
  });

  test('does not move to a standby that restarts while every path has failed', () => {
    const { fail, wait, perform, transitions } = watched(file);
    for (const member of ['pe1', 'pe2']) fail(DROP, member);
    wait(6000);
    perform('stop', ['pe2'])();
    wait(60_000);
    expect(transitions('service').filter((each) => each.startsWith('pe1'))).toEqual([]);
  });
});

test('of two dual-homed ends whose one path between them fails, only one moves', () => {
  const member = (own: number, fellow: number, far: number[]) => ({
    'router-id': `10.0.0.${own}`,
    peers: Object.fromEntries([fellow, ...far].map((each) => [`pe${each}`, { address: `10.0.0.${each}` }])),
    'redundancy-groups': [{ id: own < 3 ? 1 : 2, members: [`pe${fellow}`] }],
    services: [
      {
        ...{ name: 'acme', redundancy: { group: own < 3 ? 1 : 2, roid: 7 } },
        pseudowires: far.map((each) => ({ peer: `pe${each}`, 'pw-id': 7, priority: own })),
      },
    ],
  });
  const nodes = {
    pe1: member(1, 2, [3, 4]),
    pe2: member(2, 1, [3, 4]),
    pe3: member(3, 4, [1, 2]),
    pe4: member(4, 3, [1, 2]),
  };
  const { fail, wait, forwarders, transitions } = watched({ version: 1, nodes });
  fail(DROP, 'pe1');
  wait(30_000);
  expect(forwarders('acme')).toEqual(through('pe2'));
  expect(transitions('service').filter((each) => each.startsWith('pe4'))).toEqual([]);
});

test.each(['vpws', 'pw-red'])('in %s, a circuit is protected only while probes pass on both paths', (name) => {
  const { fail, wait, circuits } = watched(labFile(name));
  const states = () => new Set(circuits().map(({ state, unproven }) => unproven ?? state));
  expect(states()).toEqual(new Set(['protected']));
  for (const fault of [DROP, SMALL]) {
    const mendStandby = fail(fault, 'pe2');
    wait(5000);
    expect(states()).toEqual(new Set(['unprotected']));
    const mendActive = fail(fault, 'pe1');
    wait(5000);
    expect(states()).toEqual(new Set(['down']));
    expect(circuits()[0]!.reason).toMatch(
      fault === DROP ? /probes from pe3 have stopped|probes do not reach/ : /1514 octets are lost/,
    );
    mendActive();
    mendStandby();
    wait(6000);
    expect(states()).toEqual(new Set(['protected']));
  }
});

test('beside a peer that does not probe, the path is unproven and no alarm is raised', () => {
  const { world, wait, alarms, circuits } = watched(
    edited('pw-red', (service, node) => node === 'pe3' && (service.probe = false)),
  );
  wait(20_000);
  expect(alarms()).toEqual([]);
  const probeReason = 'unproven: pe3 does not offer BFD in the pseudowire';
  expect(world.view('pw')[0]).toMatchObject({ role: 'active', probe: 'off', probeReason });
  expect(circuits()[0]).toMatchObject({ state: 'protected', unproven: `the path from pe1 to pe3 is ${probeReason}` });
});

test.each([undefined, false])(
  'a core that drops LDP and BFD too is a failed path until it is mended: bfd %s',
  (bfd) => {
    const file = labFile('pw-red');
    for (const member of ['pe1', 'pe2']) file.nodes.pe3.peers[member].bfd = file.nodes[member].peers.pe3.bfd = bfd;
    const { fail, wait, pathAlarms, forwarders } = watched(file);
    const mend = fail({ verb: 'partition' }, 'pe1');
    for (const ms of [5000, 60_000]) {
      wait(ms);
      expect(pathAlarms()).toEqual(['pe1 path-failed:pe3', 'pe3 path-failed:pe1']);
      expect(forwarders('acme')).toEqual(through('pe2'));
    }
    mend();
    wait(20_000);
    expect(pathAlarms()).toEqual([]);
  },
);

test('a start, a restart, a reload and a stall of any node fail no probe', () => {
  const { perform, transitions, records, wait } = watched(labFile('vpws'));
  for (const node of ['pe1', 'pe2', 'pe3']) {
    for (const verb of ['stop', 'kill', 'freeze'] as const) perform(verb, [node])();
    for (const probe of [{ interval: '100ms' }, false])
      perform('reload', [node], { set: { 'services.0.probe': probe } })();
  }
  wait(10_000);
  expect(new Set(transitions('pw-probe').map((each) => each.split(' ')[2]))).toEqual(new Set(['off', 'Up']));
  expect(JSON.stringify(records)).not.toMatch(/path-failed|mtu-too-small/);
});

test('100 pseudowires on one path write nothing while it works, and are one alarm and few records when it fails', () => {
  const file = labFile('pw-red');
  for (const node of Object.values<any>(file.nodes)) {
    const [{ redundancy, pseudowires }] = node.services;
    node.services = Array.from({ length: 100 }, (_, index) => ({
      name: `s${index}`,
      redundancy: redundancy && { ...redundancy, roid: index + 1 },
      pseudowires: pseudowires.map((each: any) => ({ ...each, 'pw-id': index + 1 })),
    }));
  }
  const { world, fail, wait, records, transitions, pathAlarms } = watched(file);
  const reports = () => records.filter(({ node, input }) => node === 'pe1' && JSON.stringify(input).includes('vccv.'));
  wait(10_000);
  expect(reports()).toEqual([]);
  records.length = 0;
  fail(DROP, 'pe1');
  wait(5000);
  expect(pathAlarms()).toEqual(['pe1 path-failed:pe3', 'pe3 path-failed:pe1']);
  expect(transitions('pw-probe')).toHaveLength(200);
  expect(transitions('pw-probe')).toContain('pe1 pe3/100 Down');
  expect(reports().length).toBeLessThan(15);
  expect(records.filter(({ node }) => node === 'pe1').length).toBeLessThan(200);
  world.nodes.forEach((node) => node.flushLog());
  checkLogs(world);
});
