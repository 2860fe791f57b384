import { readFileSync } from 'node:fs';
import { readLog } from '@belay/event-log';
import { Account, type Archive, findIncidents } from '@belay/forensics';
import { Digest, NEEDED_EFFECTS, type Span } from '@belay/timeline';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { groupFile } from '../../libs/testbed/sim/src/network.fixture';
import { plainPair, started } from './account.fixture';

const vpws = () => parse(readFileSync('deploy/labs/vpws.yaml', 'utf8'));
const incidentsIn = (archive: Archive) => findIncidents(archive).incidents;
const rootsIn = (archive: Archive) => incidentsIn(archive).map(({ root }) => `${root.node} ${root.type}`);
const outagesIn = (archive: Archive, name: string) =>
  incidentsIn(archive).flatMap(({ affected }) => affected.filter((each) => each.name === name));
const BUNDLE = 'redundancy-groups.0.mlacp.bundles';

function statesIn(archive: Archive, circuit = 'be1'): string[] {
  const spans: Span[] = [];
  void new Account(archive, (span) => spans.push(span)).incidents;
  return spans.filter(({ heading }) => heading.circuit === circuit).map(({ state }) => state);
}

describe('the root cause', () => {
  test('of a cut just after a start is the cut', () => {
    const net = started();
    net.act('stop', 'pe1')(300);
    net.act('cut', 'pe1/ac0');
    expect(rootsIn(net.archive())).toEqual(['pe1 stop', 'pe1 link']);
  });

  test('of a cut just after a stall is the cut', () => {
    const net = started();
    net.act('freeze', 'pe1')(600);
    net.act('cut', 'pe1/ac0');
    expect(rootsIn(net.archive())).toEqual(['pe1 stalled', 'pe1 link']);
  });

  /** pe3 chooses between two members, with no bundle. */
  function switchoverMode() {
    const file = vpws();
    delete file.customers;
    delete file.links;
    for (const [index, name] of ['pe1', 'pe2'].entries()) {
      const redundancy = { group: 100, roid: 7, mode: 'independent-switchover' };
      file.nodes[name]['redundancy-groups'] = [{ id: 100, members: [`pe${2 - index}`] }];
      file.nodes[name].services = [
        { name: 'acme', redundancy, pseudowires: [{ peer: 'pe3', 'pw-id': 41 + index, priority: 10 + index }] },
      ];
    }
    const pseudowires = [
      { peer: 'pe1', 'pw-id': 41 },
      { peer: 'pe2', 'pw-id': 42 },
    ];
    file.nodes.pe3.services = [{ name: 'acme', mode: 'independent-switchover', pseudowires }];
    return { ...file, script: [] };
  }

  test("of a remote PE's move, and of the move back, is the partition, and no command that had nothing to do", () => {
    const net = started(switchoverMode());
    const since = net.now();
    // Each round has other delays of the drivers.
    const rounds = Array.from({ length: 6 }, () => {
      net.act('partition', 'pe1 pe2', {}, 3000)(0);
      net.act('undrain', 'pe1', {}, 70_000);
      return { root: { type: 'path' }, isPlanned: false, affected: [{ to: 'pe2' }, { to: 'pe1' }] };
    });
    expect(findIncidents(net.archive(), { window: { since } }).incidents).toMatchObject(rounds);
  });

  test('of a move to a member that has just come up is its start', () => {
    expect(rootsIn(started(switchoverMode()).archive())).toEqual([expect.stringMatching(/ start$/)]);
  });

  test('of probes that a data plane has stopped by losing its state is not the path', () => {
    const file = vpws();
    for (const { services } of Object.values<any>(file.nodes))
      for (const service of services) service.probe = { interval: '100ms', multiplier: 3 };
    const net = started(file);
    for (let round = 0; round < 4; round++) net.act('lose-state', 'pe1', {}, 10_130);
    expect(net.transitions).toContainEqual(expect.objectContaining({ node: 'pe3', kind: 'pw-probe', to: 'Down' }));
    expect(new Set(rootsIn(net.archive()))).toEqual(new Set(['pe1 event']));
  });

  test('of Hellos that a reload has ended is not the path', () => {
    const net = started(groupFile({ peer: (_, own) => ({ 'dedicated-session': own === 2 }) }));
    net.act('reload', 'pe1', { set: { 'peers.pe2.dedicated-session': true } })(50_000);
    expect(net.transitions).toContainEqual(expect.objectContaining({ kind: 'ldp-adjacency', to: 'down' }));
    expect(new Set(rootsIn(net.archive()))).toEqual(new Set(['pe1 reload']));
  });
});

describe('a death is dated by no', () => {
  test('packet that a frozen peer reads late', () => {
    const net = started();
    const thaw = net.act('freeze', 'pe2', {}, 1000);
    const [at, restart] = [net.now(), net.act('kill', 'pe1', {}, 70_000)];
    thaw();
    restart();
    const { start } = incidentsIn(net.archive()).find(({ root }) => root.type === 'died')!;
    expect(Date.parse(start)).toBeLessThanOrEqual(at + 1);
  });

  test('Echo that its host has answered', () => {
    const net = started(groupFile({ size: 3, peer: (other, own) => (other + own === 4 ? { bfd: false } : {}) }));
    net.act('freeze', 'pe1', {}, 3000);
    net.act('power-off', 'pe1', {}, 8000)();
    expect(rootsIn(net.archive())).toEqual(['pe1 died']);
  });
});

test('a clock that is set while both PEs are off adds no day to the outage', () => {
  const net = started();
  const powerOn = [net.act('power-off', 'pe2', {}, 500), net.act('power-off', 'pe1', {}, 3000)];
  net.act('clock', 'pe2', { stepMs: 86_400_000 }, 3000);
  powerOn.forEach((undo) => undo(0));
  net.wait(15_000);
  expect(outagesIn(net.archive(), 'be1')).toMatchObject([{ recoveredMs: expect.closeTo(6000, -3) }]);
});

test('a bundle that a stopped member has under another ROID is not down while its peer forwards', () => {
  const net = started();
  net.act('reload', 'pe1', { set: { [`${BUNDLE}.0.roid`]: 7 } });
  net.act('stop', 'pe1', {}, 10_000);
  expect(net.servingNodes()).toEqual(['pe2']);
  expect(statesIn(net.archive()).at(-1)).toBe('unprotected');
});

describe('an outage that only probes show', () => {
  test('may have ended before the traffic moved', () => {
    const net = started(vpws());
    const mend = net.act('drop-frames', 'pe1 pe3', {}, 0);
    net.world.time.until(() => net.transitions.some(({ kind, to }) => kind === 'pw-probe' && to === 'Down'), 5000);
    const foundAt = net.now();
    net.wait(10_000);
    mend();
    const [{ start, leastMs, recoveredMs }] = outagesIn(net.archive(), 'acme-data') as [any];
    expect(Date.parse(start) + recoveredMs).toBeGreaterThan(foundAt + 1000);
    expect(leastMs).toBeLessThan(300);
  });
});

describe('the state is unknown', () => {
  test('after a log that ends while no member would have been told of a change', () => {
    const file = plainPair();
    file.nodes.pe1['redundancy-groups'][0].shutdown = true;
    const net = started(file);
    net.act('drain', 'pe1');
    const { seq } = net
      .recordsOf('pe2')
      .find((record) => record.kind === 'step' && record.transitions.some(({ to }) => to === 'forwarding'))!;
    expect(statesIn(net.altered((record) => (record.node !== 'pe2' || record.seq < seq) && record)).at(-1)).toBe(
      'unknown',
    );
  });

  test('once one member has given a bundle up, before the log of the other begins', () => {
    const net = started();
    net.act('reload', 'pe2', { set: { [BUNDLE]: [] } });
    const at = net.now();
    net.act('stop', 'pe1')();
    const archive = net.altered((record) => (record.node !== 'pe1' || record.time > at + 1000) && record);
    expect(statesIn(archive).slice(0, 2)).toEqual(['unknown', 'unknown']);
    expect(incidentsIn(archive).flatMap(({ affected }) => affected.filter(({ isRemoved }) => isRemoved))).toEqual([]);
  });
});

test('the facts are the same without what units tell each other', () => {
  const net = started(vpws());
  for (const verb of ['drain', 'freeze', 'kill'] as const) net.act(verb, 'pe1')();
  const { disk } = net.archive(['pe1']).logs[0]!;
  const [whole, short] = [undefined, NEEDED_EFFECTS].map((neededEffects) => {
    const [digest, records] = [new Digest(), [...readLog(disk, { neededEffects })]];
    for (const record of records) digest.add(record);
    return { facts: digest.take(), size: JSON.stringify(records).length };
  });
  expect(short!.facts).toEqual(whole!.facts);
  expect(short!.size).toBeLessThan(whole!.size * 0.9);
});
