import { readFileSync } from 'node:fs';
import { listSegments, MemoryDisk } from '@belay/event-log';
import { addExport, Archive, findIncidents, namesOf, why, writeExport, type TimeWindow } from '@belay/forensics';
import { Digest, incidentsInOrder, incidentsOf, Timelines, type Finding } from '@belay/timeline';
import { describe, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { batchOf, packed } from '../../libs/analysis/forensics/src/logs/packed-findings';
import { about, plainPair, started, toTheMillisecond } from './account.fixture';

const incidentsIn = (archive: Archive, window?: TimeWindow) => findIncidents(archive, { window }).incidents;

function exported(archive: Archive, window: TimeWindow): Archive {
  const part = new Archive();
  const { since, until } = addExport(part, writeExport(archive, window, 'test').file, 'export');
  return Object.assign(part, { since, until });
}

test('two PEs that both forward are told as that, for as long as they did', () => {
  const net = started();
  net.act('partition', 'pe1 pe2', {}, 20_000)(15_000);
  expect(incidentsIn(net.archive())).toMatchObject([
    { root: { type: 'path' }, outcome: 'both-forwarding', affected: [{ bothForwardingMs: about(20_500, 1000) }] },
  ]);
});

test('two PEs that are both off make an outage of seconds, within its bounds', () => {
  const net = started();
  const powerOn = [net.act('power-off', 'pe1', {}, 0), net.act('power-off', 'pe2', {}, 6000)];
  powerOn.forEach((undo) => undo(0));
  net.wait(15_000);
  const [trueMs] = net.outages();
  const incidents = incidentsIn(net.archive());
  expect(incidents.map(({ root }) => `${root.node} ${root.type}`).sort()).toEqual(['pe1 died', 'pe2 died']);
  const [outage, ...others] = incidents.flatMap(({ affected }) => affected);
  expect(others).toEqual([]);
  expect(outage!.recoveredMs).toBeGreaterThanOrEqual(6000);
  expect(trueMs).toSatisfy((ms: number) => ms >= outage!.leastMs && ms <= outage!.mostMs!);
});

describe('a kill is put down to neither the path nor a stall', () => {
  const isHonest = expect.toBeOneOf(['died', 'unknown']);

  test('once retention has dropped its segment', () => {
    const net = started();
    net.act('kill', 'pe1', {}, 6000)();
    const { disk } = net.world.node('pe1');
    const boot = net.recordsOf('pe1').findLast(({ kind }) => kind === 'boot')!;
    for (const { name, firstSeq } of listSegments(disk)) if (firstSeq < boot.seq) disk.files.delete(name);
    const incidents = incidentsIn(net.archive());
    expect(incidents).not.toEqual([]);
    for (const each of incidents)
      expect(each).toMatchObject({
        root: { type: 'unknown' },
        outcome: 'unknown',
        notes: expect.arrayContaining([expect.stringContaining('pe1')]),
      });
  });

  test('if a full disk lost the records before it', () => {
    const net = started();
    const makeRoom = net.act('fill-disk', 'pe1');
    net.act('clear', 'pe1 pe2', { view: 'ldp' });
    const restart = net.act('kill', 'pe1', {}, 6000);
    makeRoom(0);
    restart();
    const archive = net.archive();
    expect(incidentsIn(archive).map(({ root }) => root.type)).toEqual(incidentsIn(archive).map(() => isHonest));
    expect(why(archive, 'be1').explanations[0]).toMatchObject({ node: 'pe2', root: { type: isHonest } });
  });
});

test.each([60, 120, 400, 1500])(
  'one stall of both gateways for %i ms is at most one incident, at its time',
  (stallMs) => {
    const net = started();
    const at = net.now();
    const thaws = [net.act('freeze', 'pe1', {}, 0), net.act('freeze', 'pe2', {}, stallMs)];
    thaws.forEach((thaw) => thaw(0));
    net.wait(15_000);
    const incidents = incidentsIn(net.archive()).map(({ root, start }) => [root.type, Date.parse(start)]);
    expect(incidents).toEqual(stallMs < 100 ? [] : [['stalled', about(at, 50)]]);
  },
);

test('a stall that the long lease covers is no failure of the path', () => {
  const net = started();
  net.act('cut', 'pe2/ac0');
  net.act('freeze', 'pe1', {}, 500)();
  expect(incidentsIn(net.archive()).slice(1)).toMatchObject([{ root: { type: 'stalled', node: 'pe1' }, affected: [] }]);
});

test('a kill has one length: in the list, in `why`, and for the customer', () => {
  const net = started();
  net.act('kill', 'pe1');
  const archive = net.archive();
  const [{ recoveredMs, affected }] = incidentsIn(archive) as [any];
  expect(why(archive, 'be1')).toMatchObject({ explanations: [{ totalMs: recoveredMs }, {}], outages: affected });
  expect(net.outages()).toEqual([about(recoveredMs, 1)]);
});

test('a PE that comes back with an empty disk has died when it did, on a clock that was right', () => {
  const net = started();
  net.wait(50_000);
  const [node, at] = [net.world.node('pe1'), net.now()];
  const restart = net.act('kill', 'pe1');
  const old = new MemoryDisk();
  for (const [name, bytes] of node.disk.files)
    old.files.set(
      name,
      Buffer.from(
        Buffer.from(bytes)
          .toString()
          .replace(/^(belay-log \d+) \S+/, '$1 old'),
      ),
    );
  node.disk.files.clear();
  restart();
  expect(incidentsIn(net.archive()).map(({ root }) => root.type)).toEqual(expect.arrayContaining(['unknown']));
  const archive = net.archive();
  archive.add('old', old);
  expect(incidentsIn(archive).map(({ root, start }) => [root.type, Date.parse(start)])).toEqual([
    ['died', about(at, 2)],
  ]);
  for (const logs of [archive, net.archive()]) expect(why(logs, 'be1').notes.join()).not.toContain('clock');
});

describe('a window', () => {
  const net = started();
  net.act('cut', 'pe2/ac0');
  const cutAt = net.now();
  net.act('cut', 'pe1/ac0', {}, 10_000)(70_000);
  const whole = incidentsIn(net.archive())[1]!;

  test.each([
    ['begins just after the fault', { since: cutAt + 100 }],
    ['ends in the outage', { since: cutAt - 1, until: cutAt + 100 }],
    ['lies within the outage', { since: cutAt + 3000, until: cutAt + 4000 }],
  ])('that %s selects the incident whole', (_, window) => {
    expect(whole).toMatchObject({ outcome: 'recovered', recoveredMs: about(10_000, 50) });
    expect(incidentsIn(net.archive(), window)).toEqual([whole]);
  });

  test('that is exported from within the outage reaches back to its cause', () => {
    expect(incidentsIn(exported(net.archive(), { since: cutAt + 5000 }))).toEqual(toTheMillisecond([whole]));
  });

  test('that is exported up to within an outage does not say how that ended', () => {
    const busy = started();
    busy.act('cut', 'pe2/ac0');
    const [at, repair] = [busy.now(), busy.act('cut', 'pe1/ac0', {}, 4000)];
    busy.act('clear', 'pe1 pe2', { view: 'ldp' });
    repair();
    expect(incidentsIn(exported(busy.archive(), { since: at - 1, until: at + 100 }))).toMatchObject([
      { outcome: 'unknown', recoveredMs: null, affected: [{ name: 'be1', leastMs: about(4000, 50), mostMs: null }] },
    ]);
  });
});

test.each(['pe1', 'pe2'])(
  "with %s's log alone, an outage's length is unknown, and the missing log is named",
  (node) => {
    const net = started();
    net.act('cut', 'pe1/ac0');
    expect(incidentsIn(net.archive([node]))).toMatchObject([
      {
        outcome: 'unknown',
        recoveredMs: null,
        affected: [{ name: 'be1' }],
        notes: [`${node === 'pe1' ? 'pe2' : 'pe1'}'s log is not here.`],
      },
    ]);
  },
);

test('a reload that deletes a live customer is an incident with its author, and the name still resolves', () => {
  const net = started(plainPair({ customer: 'Nordbank' }));
  for (const node of [...net.world.nodes.values()].reverse()) {
    const groups = node.config.groups.map((group) => ({ ...group, mlacp: { ...group.mlacp!, bundles: [] } }));
    node.sequencer!.configure({ ...node.config, groups }, 'kim');
    net.wait();
  }
  for (let round = 0; round < 3; round++) net.act('clear', 'pe1 pe2', { view: 'ldp' });
  const archive = net.archive();
  expect(findIncidents(archive, { only: namesOf(archive, 'nordbank') }).incidents).toMatchObject([
    {
      root: { type: 'reload', node: 'pe1', text: 'kim reloaded the configuration' },
      outcome: 'down',
      affected: [{ customer: 'Nordbank', isRemoved: true }],
    },
  ]);
  expect(why(archive, 'nordbank').explanations[0]).toMatchObject({ state: 'removed', root: { type: 'reload' } });
});

test('a service is one circuit from end to end, and is out until the far end has followed', () => {
  const net = started(parse(readFileSync('deploy/labs/vpws.yaml', 'utf8')));
  net.act('cut', 'pe1/ac0');
  const [{ affected }] = incidentsIn(net.archive()) as [any];
  expect(affected.map(({ name, from, to }: any) => `${name} ${from} ${to}`).sort()).toEqual([
    'acme-data pe1 pe2',
    'acme-voice pe1 pe2',
    'be1 pe1 pe2',
  ]);
});

describe('the fold', () => {
  const net = started(parse(readFileSync('deploy/labs/vpws.yaml', 'utf8')));
  for (let round = 0; round < 3; round++) {
    net.act('cut', 'pe1/ac0')(150_000);
    net.act('power-off', 'pe2', {}, 30_000)(150_000);
    net.act('freeze', 'pe1')(150_000);
    net.act('partition', 'pe1 pe3')(150_000);
  }
  const names = [...net.world.nodes.keys()];
  const records = names.flatMap(net.recordsOf);

  function fold(inOrder: typeof records, { everyRecords = Infinity, resumes = false, inSteps = false } = {}) {
    const digests = new Map(names.map((name) => [name, new Digest()]));
    const findings: Finding[] = [];
    const emit = (finding: Finding) => void findings.push(JSON.parse(JSON.stringify(finding)));
    let [timelines, largest] = [new Timelines(), 0];
    const give = () => digests.forEach((digest, name) => timelines.add(name, digest.take()));
    // The services know the fleet from its first records on, as a reader of files does.
    for (const record of inOrder.filter(({ seq }) => seq <= 4)) digests.get(record.node)!.add(record);
    inOrder
      .filter(({ seq }) => seq > 4)
      .forEach((record, index) => {
        digests.get(record.node)!.add(record);
        if ((index + 1) % everyRecords !== 0) return;
        if (inSteps) Array.from(timelines.settleInSteps(1, emit));
        give();
        timelines.settle(emit);
        const saved = JSON.stringify(timelines.save());
        largest = Math.max(largest, saved.length);
        if (resumes) timelines = new Timelines({ checkpoint: JSON.parse(saved) });
      });
    give();
    const settled = findings.length;
    timelines.rest(emit);
    const spans = findings
      .filter((each) => each.type === 'span')
      .sort((a, b) => a.heading.key.localeCompare(b.heading.key));
    return {
      settled,
      largest,
      whole: JSON.stringify(timelines.save()).length,
      answer: { spans, incidents: incidentsOf(findings) },
    };
  }

  const byTime = records.toSorted((a, b) => a.time - b.time);
  const atOnce = fold(records);

  test('gives the same when it settles as it goes, and is resumed from a checkpoint each time', () => {
    const { answer, settled, largest } = fold(byTime, { everyRecords: 37, resumes: true });
    expect(atOnce.answer.incidents.length).toBeGreaterThanOrEqual(12);
    expect(answer).toEqual(atOnce.answer);
    expect(settled).toBeGreaterThan(answer.spans.length / 2);
    expect(largest).toBeLessThan(atOnce.whole * 0.6);
  });

  test('gives the same when it settles in steps, and facts come before the last of them', () => {
    const { answer, settled } = fold(byTime, { everyRecords: 37, inSteps: true });
    expect(answer).toEqual(atOnce.answer);
    expect(settled).toBeGreaterThan(answer.spans.length / 2);
  });

  test.each([1, 7])(
    'gives each incident whole from packed batches of %i findings, before it opens the last',
    (size) => {
      const pieces = atOnce.answer.incidents.flatMap(({ failures, outages }) => [...failures, ...outages]);
      const batches = Array.from({ length: Math.ceil(pieces.length / size) }, (_, index) =>
        packed(batchOf(pieces.slice(index * size, (index + 1) * size))),
      );
      const lastOpened = vi.spyOn(batches.at(-1)!, 'findings');
      const stream = incidentsInOrder(batches.toReversed());
      const first = stream.next().value;
      expect(lastOpened).not.toHaveBeenCalled();
      expect([first, ...stream]).toEqual(atOnce.answer.incidents);
    },
  );

  test("gives the same when a node's records come after all the others'", () => {
    const late = byTime.toSorted((a, b) => Number(a.node === 'pe1') - Number(b.node === 'pe1'));
    expect(fold(late, { everyRecords: 101 }).answer).toEqual(atOnce.answer);
  });
});
