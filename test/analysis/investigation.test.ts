import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { listSegments } from '@belay/event-log';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { networkOf, running, type Shape } from '../../libs/testbed/sim/src/network.fixture';
import {
  Archive,
  customerReport,
  exchangesIn,
  findIncidents,
  merged,
  openLogs,
  readExport,
  stateOf,
  statesAt,
  why,
  writeExport,
} from '@belay/forensics';

/** Small segments, so that every chain crosses some. */
function network(shape?: Shape, own = running(shape, { snapshotEveryCharacters: 4000 })) {
  function archive(names = [...own.world.nodes.keys()]): Archive {
    const opened = new Archive();
    for (const name of names) {
      own.world.node(name).flushLog();
      opened.add(name, own.world.node(name).disk);
    }
    return opened;
  }
  return { ...own, archive };
}

type Network = ReturnType<typeof network>;

const FAULTS: [string, (network: Network) => unknown, object][] = [
  ['a cut link', ({ act }) => act('cut', 'pe1/ac0'), { type: 'link', text: 'ac0 has no carrier' }],
  ['a cut core', ({ act }) => act('cut', 'pe1/core0'), { type: 'link', text: 'core0 has no carrier' }],
  ['a loss of power', ({ act }) => act('power-off', 'pe1'), { type: 'died' }],
  ['a kill and a restart', ({ act }) => act('kill', 'pe1')(), { type: 'died' }],
  ['a freeze', ({ act }) => act('freeze', 'pe1')(), { type: 'stalled' }],
  ['a stop', ({ act }) => act('stop', 'pe1'), { type: 'stop' }],
  ['a drain', ({ act }) => act('drain', 'pe1'), { type: 'operator' }],
  ['a switchover', ({ act }) => act('switchover', 'be1', { to: 'pe2', on: 'pe1' }), { type: 'operator' }],
];

describe.each([0, 5000, -5000])("with pe1's clock %i ms off", (stepMs) => {
  test.each(FAULTS)('%s is the root cause, and one incident', (_, inject, root) => {
    const net = network();
    net.act('clock', 'pe1', { stepMs }, 70_000);
    inject(net);
    const archive = net.archive();
    const { explanations, notes } = why(archive, 'be1');
    expect(explanations[0]).toMatchObject({ node: 'pe2', state: 'active', root: { node: 'pe1', ...root } });
    expect(explanations[0]!.totalMs).toSatisfy((ms: number) => ms > 0 && ms < 400);
    expect(notes.some((note) => note.includes('clock was 5.0 s ahead'))).toBe(stepMs !== 0);
    const { incidents } = findIncidents(archive);
    expect(incidents).toMatchObject([{ root, affected: [{ name: 'be1', from: 'pe1', to: 'pe2' }] }]);
    expect(incidents[0]!.recoveredMs).toSatisfy((ms: number) => ms > 0 && ms < 400);
  });

  test('each message is sent before it is received, through sessions that repeat its bytes', () => {
    const net = network();
    net.act('clock', 'pe1', { stepMs });
    for (let round = 0; round < 3; round++) net.act('clear', 'pe1 pe2', { view: 'ldp' }, 3000);
    const archive = net.archive();
    const order = new Map([...merged(archive)].map(({ record }, index) => [`${record.node}#${record.seq}`, index]));
    const received = exchangesIn(archive).filter(({ bytes, received }) => bytes && received);
    expect(received.length).toBeGreaterThan(40);
    for (const { from, to, sent, received: got } of received) {
      expect(order.get(`${from}#${sent?.seq}`)).toBeLessThan(order.get(`${to}#${got!.seq}`)!);
      // The simulated nodes' true clocks agree, so a send from another session would show.
      const flightMs = Math.abs(got!.time - sent!.time);
      expect(Math.min(flightMs, Math.abs(flightMs - 5000))).toBeLessThan(100);
    }
  });
});

test.each([false, true])('two running nodes that lose each other blame the path (one way: %s)', (oneWay) => {
  const net = network();
  net.act('partition', 'pe1 pe2', { oneWay });
  expect(findIncidents(net.archive()).incidents).toMatchObject([{ root: { type: 'path' }, nodes: ['pe1', 'pe2'] }]);
});

test('a bundle that no node forwards has not recovered', () => {
  const net = network();
  net.act('cut', 'pe2/ac0');
  net.act('cut', 'pe1/ac0');
  expect(findIncidents(net.archive()).incidents).toMatchObject([{ affected: [] }, { recoveredMs: null }]);
});

test('a time at which nothing happened, and one after the logs end, are said to be so', () => {
  const net = network({ bundle: () => ({ description: 'Acme Ltd' }) });
  net.wait(200_000);
  const archive = net.archive();
  const end = archive.logOf('pe1')!.entryAt(Infinity)!.record.time;
  expect(why(archive, 'acme ltd', { at: end })).toMatchObject({ quiet: true, explanations: [{ name: 'be1' }, {}] });
  expect(why(archive, 'be1', { at: end + 600_000 })).toMatchObject({
    quiet: false,
    notes: expect.arrayContaining([expect.stringContaining('logs end before')]),
  });
  expect(() => why(archive, 'be2')).toThrow('The nearest is be1');
  expect(() => why(archive, 'Acne Ltd')).toThrow('The nearest is Acme Ltd');
  expect(why(archive, 'ME L').explanations[0]).toMatchObject({ name: 'be1' });
});

describe('the minute before a question', () => {
  function ask(net: Network, names?: string[]) {
    const archive = net.archive(names);
    return why(archive, 'be1', { at: archive.endTime });
  }

  test('is not quiet if a port failed, though its bundle went on forwarding', () => {
    const net = network({ bundle: () => ({ ports: ['ac0', 'ac1'] }) });
    net.wait(100_000);
    net.act('cut', 'pe2/ac1');
    const { quiet, notes } = ask(net);
    expect(quiet).toBe(false);
    expect(notes[0]).toMatch(/link ac1 went from up to down on pe2 at .*ac1 has no carrier/);
  });

  test('has a flap named that the state no longer shows', () => {
    const net = network();
    net.wait(100_000);
    net.act('cut', 'pe1/ac0')();
    net.act('switchover', 'be1', { to: 'pe1', on: 'pe1' });
    expect(ask(net).notes[0]).toMatch(/link ac0 went from up to down on pe1/);
  });

  test('is not quiet if the only node that could forward died', () => {
    const net = network();
    net.act('cut', 'pe2/ac0', {}, 100_000);
    net.act('power-off', 'pe1');
    const { quiet, explanations, notes } = ask(net);
    expect(quiet).toBe(false);
    expect(notes[0]).toMatch(/Root cause: pe1 was killed, froze or lost power/);
    expect(explanations.find(({ node }) => node === 'pe1')).toMatchObject({ state: 'active', isStale: true });
  });

  test('sends no one to the data plane while the bundle is down, or a log is missing', () => {
    const net = network();
    net.act('cut', 'pe1/ac0');
    net.act('cut', 'pe2/ac0', {}, 200_000);
    expect(ask(net).notes[0]).toMatch(/saw nothing happen.* None of the nodes below forwarded it\.$/);
    expect(ask(net, ['pe1']).notes[0]).toMatch(/saw nothing happen.* the logs are not whole/);
  });
});

test.each(['cut', 'power-off'] as const)('after a %s, nothing is guessed of a node whose log is missing', (verb) => {
  const net = network();
  net.act(verb, verb === 'cut' ? 'pe1/ac0' : 'pe1');
  const [explanation] = why(net.archive(['pe2']), 'be1').explanations;
  expect(explanation).toMatchObject({
    root: { type: 'unknown' },
    notes: [expect.stringContaining("pe1's log is not here")],
  });
  expect(explanation!.steps.filter(({ node }) => node !== 'pe2')).toEqual([]);
});

test('nothing is guessed across a gap', () => {
  const net = network();
  net.act('cut', 'pe1/ac0')();
  for (let round = 0; round < 3; round++) net.act('clear', 'pe1 pe2', { view: 'ldp' });
  const cut = why(net.archive(), 'be1').explanations[0]!.steps.at(-1)!;
  const { disk } = net.world.node('pe1');
  disk.files.delete(listSegments(disk).findLast(({ firstSeq }) => firstSeq <= cut.seq)!.name);
  const archive = net.archive();
  expect(why(archive, 'be1').explanations[0]).toMatchObject({ node: 'pe2', root: { type: 'unknown', node: 'pe2' } });
  expect(statesAt(archive, Date.parse(cut.time) + 1)[0]).toMatchObject({
    condition: 'unknown',
    note: expect.stringMatching(/records \d+ to \d+ are missing/),
  });
});

test('a window within a gap, or beyond the logs, is not taken for a quiet one', () => {
  const net = network();
  const { disk } = net.world.node('pe1');
  for (let round = 0; round < 30 && listSegments(disk).length < 6; round++)
    net.act('clear', 'pe1 pe2', { view: 'ldp' });
  const { endTime } = net.archive();
  const lost = listSegments(disk).at(-4)!;
  disk.files.delete(lost.name);
  const archive = net.archive();
  const notesOf = (since: number): string[] => findIncidents(archive, { window: { since, until: since } }).notes;
  const gap = [expect.stringMatching(`^pe1: records ${lost.firstSeq} to \\d+ are missing`)];
  expect(notesOf(lost.time + 0.001)).toEqual(gap);
  expect(customerReport(archive, 'be1', { since: lost.time + 0.001 }).notes).toEqual(gap);
  expect(notesOf(0)).toEqual([expect.stringMatching(/^The logs begin later/)]);
  expect(notesOf(endTime + 1)).toEqual([expect.stringMatching(/^The logs end earlier/)]);
  expect(notesOf(endTime)).toEqual([]);
});

test('a seek gives the views that the node showed then, and reads no more of a long log than of a short one', () => {
  const net = network();
  const seen: [number, unknown][] = [];
  for (let round = 0; round < 30; round++) {
    net.act('clear', 'pe1 pe2', { view: 'ldp' }, 1500);
    seen.push([
      net.world.node('pe1').sequencer!.lastSeq,
      structuredClone(['mlacp', 'ldp'].map((view) => net.rows(view, 'pe1'))),
    ]);
  }
  for (const [seq, views] of seen.filter((_, index) => index % 7 === 0)) {
    const archive = net.archive(['pe1']);
    const log = archive.logOf('pe1')!;
    const { time } = net.archive(['pe1']).logOf('pe1')!.entry(seq)!.record;
    let segments = 0;
    archive.onRead = () => segments++;
    const state = stateOf(log, { time }, 'test');
    expect(['mlacp', 'ldp'].map(state.view)).toEqual(views);
    expect(segments).toBeLessThanOrEqual(2);
    expect(log.segments.length).toBeGreaterThan(8);
  }
});

test('the export of a window gives the same states and causes, and little else', () => {
  const net = network();
  const churn = (): void => [1, 2, 3, 4].forEach(() => net.act('clear', 'pe1 pe2', { view: 'ldp' }));
  churn();
  net.act('kill', 'pe1', {}, 20_000)();
  churn();
  const whole = net.archive();
  const at = Date.parse(why(whole, 'be1').explanations[0]!.since) + 100;
  const part = new Archive();
  const { logs } = readExport(writeExport(whole, { since: at - 1000, until: at }, 'test').file, 'x');
  for (const { node, disk } of logs) part.add(node, disk);
  const [ofPart, ofWhole] = [part, whole].map((archive) => [
    statesAt(archive, at).map(({ view }) => view('mlacp')),
    why(archive, 'be1', { at }).explanations[0],
  ]);
  expect(ofPart).toEqual(ofWhole);
  expect(part.logOf('pe2')!.bytes).toBeLessThan(whole.logOf('pe2')!.bytes / 2);
});

test('a window that opens in a lull tells the same incident as the whole logs, also as an export', (context) => {
  const net = network();
  net.act('cut', 'pe1/ac0')();
  net.world.node('pe1').sequencer!.snapshot();
  net.wait(100);
  const since = net.archive().endTime + 50;
  net.act('power-off', 'pe2');
  const whole = net.archive();
  const file = join(mkdtempSync(join(tmpdir(), 'belay-')), 'incident.belay');
  context.onTestFinished(() => rmSync(dirname(file), { recursive: true }));
  writeFileSync(file, writeExport(whole, { since }, 'test').file);
  const expected = [{ root: { type: 'died', node: 'pe2' }, affected: [{ name: 'be1', from: 'pe2', to: 'pe1' }] }];
  expect(findIncidents(whole).incidents.slice(1)).toMatchObject(expected);
  expect(findIncidents(whole, { window: { since } }).incidents).toMatchObject(expected);
  expect(findIncidents(openLogs([file])).incidents).toMatchObject(expected);
});

test("a customer's report has its own incidents and TLVs, and nothing of the others", () => {
  const net = network({ bundles: 3 });
  net.act('cut', 'pe1/ac2');
  net.act('drain', 'pe1');
  const report = customerReport(net.archive(), 'be2');
  expect(report.incidents).toMatchObject([{ root: { type: 'operator' }, affected: [{ name: 'be2' }] }]);
  const tlvs = report.messages.flatMap(({ messages }) => messages.flatMap(({ tlvs = [] }) => tlvs));
  const valuesOf = (field: string): unknown[] => [...new Set(tlvs.flatMap(({ fields }) => fields[field] ?? []))];
  expect(valuesOf('roid')).toEqual(['2']);
  expect(valuesOf('actorKey')).toEqual([2]);
  expect(valuesOf('name').sort()).toEqual(['ac1', 'be2']);
  expect(JSON.stringify({ ...report, messages: [] })).not.toMatch(/be[13]|ac[02]/);
});

test("a customer's report of a window leaves out the others that a dead node carried", () => {
  const net = network({ bundles: 3 });
  const since = net.archive().endTime + 1;
  net.act('power-off', 'pe1');
  const { incidents } = customerReport(net.archive(), 'be2', { since });
  expect(incidents).toMatchObject([{ affected: [{ name: 'be2', from: 'pe1', to: 'pe2' }] }]);
});

function lab(name: string): Network {
  const own = networkOf(parse(readFileSync(`deploy/labs/${name}.yaml`, 'utf8')));
  own.world.startAll();
  own.wait(7000);
  return network(undefined, own);
}

test('a cut duct, with the core link that rides it and the switchover, is one incident', () => {
  const net = lab('optical-incident');
  net.act('cut', 'oxc1/fibre1', {}, 0);
  net.act('cut', 'oxc1/fibre2');
  const root = { type: 'span', text: 'the fibre between oxc1 and oxc2 failed' };
  expect(findIncidents(net.archive()).incidents).toMatchObject([{ root, affected: [{ name: 'be1', to: 'pe2' }] }]);
  expect(why(net.archive(), 'be1').explanations[0]).toMatchObject({ node: 'pe2', root });
});

test('a cut that darkens a whole light path is one incident, of the guilty span', () => {
  const net = lab('optical-chain');
  net.act('cut', 'node2/east2');
  expect(findIncidents(net.archive()).incidents).toMatchObject([
    { root: { text: 'the fibre between node2 and node3 failed' } },
  ]);
});

test('a cut core is one incident, with the BFD session that crossed it', () => {
  const net = network();
  net.act('cut', 'pe2/core0');
  expect(net.transitions).toContainEqual(expect.objectContaining({ node: 'pe1', id: 'pe2/core', to: 'Down' }));
  expect(findIncidents(net.archive()).incidents).toMatchObject([{ root: { type: 'link', node: 'pe2' } }]);
});
