import { readFileSync } from 'node:fs';
import {
  alarmList,
  circuitDetail,
  circuitEvidence,
  circuitList,
  circuitMonth,
  customerReport,
  groupList,
  incidentList,
} from '@belay/console';
import { DOES_NOT_RUN } from '@belay/console-api';
import { availability } from '@belay/forensics';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { pageOf } from '../../libs/analysis/console/src/lists/paging';
import { groupFile } from '../../libs/testbed/sim/src/network.fixture';
import { started } from './account.fixture';
import { carrierFile, consoleOf, logsOf } from './console.fixture';

test('a circuit is found by its customer, name, description, port, node or address, in any case and with spaces', async () => {
  const { source } = await consoleOf(started(carrierFile()));
  const found = (q: string): string[] => circuitList(source.overview, { q }).rows.map(({ circuit }) => circuit);
  for (const q of ['Nordbank', ' nordbank ', 'cid-0042', 'data centre', 'pe3/eth5', 'pe1 ac0', '10.0.0.3'])
    expect(found(q), q).toEqual(['CID-0042']);
  expect([found(''), found('10.0.0.1'), found('Initech')]).toEqual([
    ['CID-0007', 'CID-0042'],
    ['CID-0007', 'CID-0042'],
    [],
  ]);
});

test('what is in quotes is found only whole', async () => {
  const { source } = await consoleOf(started(groupFile({ bundles: 12 })));
  const found = (q: string): string[] => circuitList(source.overview, { q }).rows.map(({ circuit }) => circuit);
  expect(['pe1/ac1', '"pe1/ac1"', '"BE1" "pe2"', '"pe"', '"be12'].map(found)).toEqual([
    ['be2', 'be11', 'be12'],
    ['be2'],
    ['be1'],
    [],
    ['be12'],
  ]);
});

test('an incident names first the circuits that were searched for', async () => {
  const network = started(groupFile({ bundles: 5 }));
  network.act('power-off', 'pe1');
  expect(incidentList((await consoleOf(network)).source, { q: 'be5' }).rows).toMatchObject([
    { circuits: [{ circuit: 'be5' }, { circuit: 'be1' }, { circuit: 'be2' }], more: 2 },
  ]);
});

test("the worst circuit comes first, and a customer's name finds its alarms, incidents and nodes", async () => {
  const network = started(carrierFile());
  network.act('cut', 'pe1/ac0');
  network.act('cut', 'pe2/ac0', {}, 20_000);
  const { source } = await consoleOf(network);
  expect(circuitList(source.overview)).toMatchObject({
    rows: [
      { circuit: 'CID-0042', state: 'down' },
      { circuit: 'CID-0007', state: 'protected' },
    ],
    counts: { down: 1, protected: 1, unprotected: 0 },
  });
  const q = 'Nordbank';
  expect(alarmList(source, { q }).rows.map(({ severity }) => severity)).toContain('critical');
  expect(alarmList(source, { circuit: 'CID-0042' }).rows.map(({ code }) => code)).toContain('service-down');
  expect(incidentList(source, { q }).rows).toMatchObject([
    { outcome: 'not recovered' },
    { circuits: [{ circuit: 'CID-0042' }] },
  ]);
  expect([incidentList(source, { q: 'Globex' }).total, alarmList(source, { q: 'Initech' }).total]).toEqual([0, 0]);
  expect(groupList(source, { q }).rows.map(({ nodes }) => nodes.map(({ name }) => name))).toEqual([
    ['pe1', 'pe2'],
    ['pe3'],
  ]);
  expect(groupList(source, { q: 'pe2' }).rows[0]!.nodes).toHaveLength(2);
});

test("a circuit's path goes from CE to CE, and believes no PE that is dead", async () => {
  const network = started(carrierFile());
  const drawn = async () => {
    const { path, evidence } = await circuitEvidence((await consoleOf(network)).source, 'CID-0042');
    const nameOf = (id: string) => path.vertices.find((vertex) => vertex.id === id)!.label;
    const lines = path.edges.map(({ from, to, state }) => `${nameOf(from)} ${nameOf(to)} ${state}`).sort();
    return { lines, lastKnown: evidence.rows.filter(({ isLastKnown }) => isLastKnown).map(({ node }) => node) };
  };
  expect(await drawn()).toEqual({
    lines: ['CE pe1 active', 'CE pe2 standby', 'pe1 pe3 active', 'pe2 pe3 standby', 'pe3 CE up'],
    lastKnown: [],
  });
  network.act('power-off', 'pe1');
  expect(await drawn()).toEqual({
    lines: ['CE pe1 unknown', 'CE pe2 active', 'pe1 pe3 down', 'pe2 pe3 active', 'pe3 CE up'],
    lastKnown: ['pe1', 'pe1'],
  });
});

test("a circuit's month has the figure of `belay availability`, its own outages, and a report of its customer alone", async () => {
  const network = started(carrierFile());
  network.act('cut', 'pe1/ac9')(60_000);
  network.act('cut', 'pe3/eth5', {}, 10_000)(600_000);
  const { source } = await consoleOf(network);
  const { month, account, incidents } = await circuitMonth(source, 'CID-0042');
  const [row] = availability(logsOf(network.world), { customer: 'Nordbank' }).circuits;
  expect(parseFloat(account!.availability) / 100).toBeCloseTo(row!.availability, 6);
  expect(account!.times).toContainEqual({ kind: 'down', length: expect.stringMatching(/^10(\.\d+)? s$/) });
  expect({ month, causes: incidents.rows.map(({ cause }) => cause) }).toEqual({
    month: '2030-01',
    causes: ['pe3: eth5 has no carrier'],
  });
  expect((await circuitMonth(source, 'CID-0042', '2029-12')).account).toBeUndefined();
  const report = await customerReport(source, 'Nordbank');
  expect([/CID-0042/.test(report), /Globex|CID-0007/.test(report)]).toEqual([true, false]);
});

test('a circuit that was removed is in no list, and keeps its page and its outages', async () => {
  const network = started(carrierFile());
  network.act('cut', 'pe1/ac9')(5000);
  const removedAt = network.now();
  for (const node of ['pe1', 'pe2']) network.act('reload', node, { set: { 'circuits.CID-0007': undefined } }, 0);
  network.wait(10_000);
  const { source } = await consoleOf(network);
  expect(circuitList(source.overview).rows).toMatchObject([{ circuit: 'CID-0042' }]);
  const detail = circuitDetail(source, 'CID-0007');
  expect(detail).toMatchObject({ customer: 'Globex', isRemoved: true, since: expect.closeTo(removedAt, -2) });
  const { account, incidents, changes } = await circuitMonth(source, detail.key);
  expect(account!.inService.at(-1)![1]).toBeCloseTo(removedAt, -2);
  expect(incidents.rows).toMatchObject([{ outcome: 'removed' }, { cause: 'pe1: ac9 has no carrier' }]);
  expect(changes.rows.map(({ text }) => text)).toContain('It was removed');
  expect((await circuitMonth(source, detail.key, '2030-02')).incidents.rows).toEqual([]);
  expect(circuitDetail(source, 'CID-0042').isRemoved).toBeUndefined();
  expect(() => circuitDetail(source, 'CID-9')).toThrow('There is no circuit CID-9');
});

test("no chart is green before the circuit forwarded, or while it was another customer's", async () => {
  const network = started(groupFile({ bundle: () => ({ customer: 'Acme' }) }));
  for (const customer of ['Globex', 'Acme']) {
    for (const node of ['pe1', 'pe2'])
      network.act('reload', node, { set: { 'redundancy-groups.0.mlacp.bundles.0.customer': customer } }, 0);
    network.wait(120_000);
  }
  const { source } = await consoleOf(network);
  const { account, changes } = await circuitMonth(source, 'be1');
  expect(changes.rows).toMatchObject([
    { text: 'Its customer changed from Globex to Acme' },
    { text: 'Its customer changed from Acme to Globex' },
    { text: 'It began to forward', time: account!.inService[0]![0] },
  ]);
  expect((await customerReport(source, 'Acme')).match(/<rect x=/g)).toHaveLength(2);
});

test("a circuit's path has the fibres that its core rides on, and shows the guilty one", async () => {
  const network = started(parse(readFileSync('deploy/labs/optical-incident.yaml', 'utf8')));
  const fibres = async () =>
    (await circuitEvidence((await consoleOf(network)).source, 'be1')).path.edges
      .filter(({ kind }) => kind === 'fibre')
      .map(({ from, to, label }) => `${from} ${to} ${label}`);
  expect(await fibres()).toEqual(['pe1 oxc1 core0 up', 'oxc1 oxc2 fibre up']);
  network.act('cut', 'oxc1/fibre1');
  expect(await fibres()).toEqual(['pe1 oxc1 core0 down', 'oxc1 oxc2 fibre guilty']);
});

test("a lightpath's hops are drawn from its first end, and only the span that was cut is guilty", async () => {
  const file = readFileSync('deploy/labs/lightpaths.yaml', 'utf8')
    .replaceAll('oxc1', 'west')
    .replaceAll('oxc2', 'centre')
    .replaceAll('oxc3', 'east');
  const network = started(parse(file));
  const hops = async () => {
    const { source } = await consoleOf(network);
    const { state } = circuitList(source.overview, { q: 'centre/2/201' }).rows[0]!;
    const { edges } = (await circuitEvidence(source, 'W-0001')).path;
    return [
      state,
      ...edges
        .map(({ from, to, label }) => `${from} ${to} ${label}`)
        .sort()
        .reverse(),
    ];
  };
  expect(await hops()).toEqual(['unprotected', 'west centre 1550.12 nm active', 'centre east 1550.12 nm active']);
  network.act('cut', 'west/east1');
  expect(await hops()).toEqual(['down', 'west centre 1550.12 nm guilty', 'centre east 1550.12 nm down']);
});

test('a site whose logs end while the rest go on is not green', async () => {
  const other = JSON.stringify(groupFile().nodes)
    .replaceAll('10.0.0.', '10.0.1.')
    .replace(/pe([12])/g, 'far$1');
  const network = started({ nodes: { ...groupFile().nodes, ...JSON.parse(other) } });
  network.act('power-off', 'pe1', {}, 0);
  network.act('power-off', 'pe2', {}, 700_000);
  const { source, moments } = await consoleOf(network);
  expect(circuitList(source.overview).rows).toMatchObject([
    { state: 'unknown', reason: 'nothing is heard of pe1, pe2' },
    { state: 'protected', nodes: ['far1', 'far2'] },
  ]);
  expect((await moments.picture({ node: 'pe1' })).vertices.map(({ health }) => health)).toEqual([
    'unknown',
    'unknown',
    'unknown',
  ]);
  expect(groupList(source)).toMatchObject({ nodeCount: 4, silentCount: 2 });
  expect(groupList(source, { q: DOES_NOT_RUN })).toMatchObject({ total: 1, nodeCount: 2, silentCount: 2 });
});

test('a page of a list is that of the list sorted whole', () => {
  const lists = fc.uniqueArray(fc.integer(), { minLength: 300, maxLength: 2000, size: 'max' });
  const property = fc.property(lists, fc.constantFrom(0, 100, 300), (rows, start) => {
    expect(pageOf(rows, (a, b) => a - b, start).rows).toEqual(rows.toSorted((a, b) => a - b).slice(start, start + 100));
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});
