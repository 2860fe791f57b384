import { availability, availabilityPage, monthOf, outagesCsv, rowsCsv, useTimeZone } from '@belay/forensics';
import { Settings } from 'luxon';
import { describe, expect, onTestFinished, test } from 'vitest';
import { groupFile } from '../../libs/testbed/sim/src/network.fixture';
import { about, EPOCH, started } from './account.fixture';

function sold(...labels: object[]) {
  const file = groupFile({ bundles: labels.length });
  for (const node of Object.values<any>(file.nodes))
    node['redundancy-groups'][0].mlacp.bundles.forEach((bundle: object, index: number) =>
      Object.assign(bundle, labels[index]),
    );
  return started(file);
}

describe('a day of two customers', () => {
  const net = sold(
    { customer: 'Acme', circuit: 'A-1' },
    { customer: 'Acme', circuit: 'A-2' },
    { customer: 'Globex', circuit: 'G-1' },
  );
  const since = net.now();
  const mend = net.act('cut', 'pe2/ac0', {}, 10_000);
  net.act('cut', 'pe1/ac0', {}, 4000)(10_000);
  net.act('drain', 'pe1', {}, 3000)(10_000);
  mend(10_000);
  net.act('switchover', 'be3', { to: 'pe1', on: 'pe1' }, 100_000);
  const until = since + 50_000;
  const { circuits, customers } = availability(net.archive(), { since, until });

  test('has planned time apart from unplanned, and time unprotected', () => {
    expect(circuits.map(({ circuit }) => circuit)).toEqual(['A-1', 'A-2', 'G-1']);
    expect(circuits[0]).toMatchObject({
      ...{ downMs: about(4000), plannedMs: about(3000), unprotectedMs: about(30_000, 100), unknownMs: 0 },
      availability: expect.closeTo(43 / 47, 2),
      outages: [
        { isPlanned: false, cause: 'pe1: ac0 has no carrier', recoveredMs: circuits[0]!.downMs },
        { isPlanned: true, cause: expect.stringContaining('drained'), recoveredMs: circuits[0]!.plannedMs },
      ],
    });
    expect(circuits[1]).toMatchObject({
      downMs: 0,
      plannedMs: about(3, 10),
      unprotectedMs: about(3000),
      availability: 1,
    });
  });

  test("adds a customer's circuits up", () => {
    expect(customers).toMatchObject([
      { circuit: null, customer: 'Acme', downMs: circuits[0]!.downMs, availability: expect.closeTo(93 / 97, 2) },
      { customer: 'Globex', availability: 1 },
    ]);
  });

  test('counts only the part of an outage that lies in the window', () => {
    expect(availability(net.archive(), { since: since + 12_000, until: since + 13_000 }).circuits[0]).toMatchObject({
      ...{ downMs: 1000, availability: 0, outages: [{ recoveredMs: about(4000) }] },
    });
  });

  test('never counts what the logs do not show as up', () => {
    const before = availability(net.archive(), { since: EPOCH - 60_000, until: EPOCH + 5000 }).circuits[2];
    expect(before).toMatchObject({ unknownMs: about(60_000), availability: expect.closeTo(5 / 65, 2) });
    expect(availability(net.archive(['pe2']), { since, until }).circuits[2]).toMatchObject({
      unknownMs: 50_000,
      availability: 0,
    });
  });

  test("gives a customer a page that holds nothing of any other's, nor of the network's", () => {
    const page = availabilityPage(availability(net.archive(), { customer: 'acme', withStretches: true }));
    expect(page).toMatch(/Availability for Acme.*A-1.*<svg.*a link failed.*planned work.*A-2/s);
    expect(page).not.toMatch(/Globex|G-1|be3|pe[12]|the script|https?:|<script|src=|href=/);
    expect(() => availability(net.archive(), { customer: 'e' })).toThrow('e matches Acme, Globex');
    expect(() => availability(net.archive(), { customer: 'Initech' })).toThrow('There are Acme, Globex');
  });
});

test("a circuit that changes hands gives each customer its own time, and neither the other's outage", () => {
  const net = sold({ customer: 'Acme' });
  const since = net.now();
  net.act('cut', 'pe1/ac0')(8000);
  for (const node of ['pe1', 'pe2'])
    net.act('reload', node, { set: { 'redundancy-groups.0.mlacp.bundles.0.customer': 'Globex' } }, 0);
  net.wait(100_000);
  expect(availability(net.archive(), { since, until: since + 30_000 }).circuits).toMatchObject([
    { customer: 'Acme', upMs: about(10_000), unknownMs: 0, outages: [{}] },
    { customer: 'Globex', upMs: about(20_000), unknownMs: 0, outages: [] },
  ]);
});

test("a step of one node's clock adds no time and no outage", () => {
  const net = sold({});
  net.act('clock', 'pe1', { stepMs: 86_400_000 }, 100_000);
  const [row] = availability(net.archive()).circuits;
  expect(row).toMatchObject({ upMs: expect.toSatisfy((ms: number) => ms < 108_000), unknownMs: 0, outages: [] });
});

test('names stay text in a spreadsheet and in a page', () => {
  const net = sold({ customer: '=HYPERLINK("x"),<b>Åsa</b>', circuit: '007' }, { customer: '@home', circuit: '1-2' });
  net.act('cut', 'pe1/ac0');
  const report = availability(net.archive(), { withStretches: true });
  const [header, ...rows] = rowsCsv(report.circuits).split('\r\n');
  expect(header).toMatch(/^\ufeffcircuit,customer,downMs,plannedMs,unprotectedMs,unknownMs,availability,outages/);
  expect(rows).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^'007,"'=HYPERLINK\(""x""\),<b>Åsa<\/b>",[\d.]+,/),
      expect.stringMatching(/^'1-2,'@home,0,/),
    ]),
  );
  expect(outagesCsv(report.circuits.flatMap(({ outages }) => outages))).toContain(`'007,"'=HYPERLINK`);
  expect(availabilityPage(report)).not.toContain('<b>');
});

test('a month is that of the named zone, with its change of the clocks', () => {
  onTestFinished(() => void (Settings.defaultZone = 'system'));
  expect([useTimeZone('Europe/Olso'), useTimeZone('Europe/Oslo')]).toEqual([false, true]);
  expect(monthOf('2030-03')).toEqual({
    since: Date.parse('2030-02-28T23:00Z'),
    until: Date.parse('2030-03-31T22:00Z'),
  });
  expect(monthOf('2030-13')).toBeUndefined();
});
