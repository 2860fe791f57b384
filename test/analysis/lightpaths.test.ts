import { availability, customerReport, findIncidents, why } from '@belay/forensics';
import { expect, test } from 'vitest';
import { skewed } from '../../libs/testbed/sim/src/judge/damaged-logs';
import { chainFile, lightpathFile } from '../../libs/testbed/sim/src/optical.fixture';
import { started } from './account.fixture';

type Network = ReturnType<typeof started>;

const about = (ms: number) => expect.closeTo(ms, -1);
const incidentsOf = (net: Network, names?: string[]) => findIncidents(net.archive(names)).incidents;
const rowsOf = (net: Network, names?: string[]) => availability(net.archive(names)).circuits;
const WORK = { type: 'maintenance', link: '2', reason: 'CHG-7' } as const;

test('one cut is one incident, which has an outage of each lightpath on the span, and `why` leads to it', () => {
  const net = started(lightpathFile([1, 2], { teLink: () => ({ 'hold-off': '100ms' }) }));
  const repairs = [1, 2].map((fibre) => net.act('cut', `n2/e${fibre}`, {}, 0));
  net.wait(3000);
  const root = { type: 'span', text: 'the fibre between n2 and n3 failed' };
  expect(why(net.archive(), 'nordbank').explanations).toMatchObject(Array(6).fill({ type: 'lightpath', root }));
  for (const repair of repairs) repair(0);
  net.wait();
  const outage = { type: 'lightpath', customer: 'Nordbank', outcome: 'recovered', recoveredMs: about(3000) };
  expect(incidentsOf(net)).toMatchObject([
    { root, isPlanned: false, affected: ['W-1', 'W-2'].map((circuit) => ({ circuit, ...outage })) },
  ]);
  expect(rowsOf(net)).toMatchObject(Array(2).fill({ downMs: about(3000), unknownMs: 0 }));
  const report = JSON.stringify(customerReport(net.archive(), 'W-1'));
  expect([report.includes('W-1'), report.includes('W-2')]).toEqual([true, false]);
});

test('a site that loses its power is one incident, and a gateway that dies takes no light', () => {
  const net = started(lightpathFile([1]));
  net.act('power-off', 'n2', {}, 10_000)(20_000);
  expect(incidentsOf(net)).toMatchObject([
    { root: { type: 'died', node: 'n2' }, affected: [{ circuit: 'W-1', recoveredMs: about(10_000) }] },
  ]);
  net.act('kill', 'n2', {}, 10_000)(20_000);
  expect(rowsOf(net)).toMatchObject([{ downMs: about(10_000), unknownMs: 0 }]);
  net.act('kill', 'n3', {}, 10_000)(20_000);
  expect(rowsOf(net), 'nothing watches its end').toMatchObject([
    { downMs: about(10_000), unknownMs: expect.toSatisfy((ms: number) => ms >= 10_000 && ms < 11_000) },
  ]);
});

test('an outage under maintenance is planned, and one after it is not', () => {
  const net = started(lightpathFile([1]));
  net.world.node('n1').command(WORK);
  net.wait();
  net.act('cut', 'n1/e1', {}, 5000)(20_000);
  net.world.node('n1').command({ ...WORK, reason: undefined });
  net.wait();
  net.act('cut', 'n1/e1', {}, 3000)();
  expect(incidentsOf(net).map(({ isPlanned }) => isPlanned)).toEqual([true, false]);
  expect(rowsOf(net)).toMatchObject([
    { plannedMs: about(5000), downMs: about(3000), outages: [{ isPlanned: true }, { isPlanned: false }] },
  ]);
});

test('a wrong clock neither doubles an outage nor lengthens it', () => {
  const net = started(lightpathFile([1]));
  net.act('cut', 'n1/e1', {}, 3000)(20_000);
  const logs = net.altered((record) => (record.node === 'n3' ? skewed(record, 8000) : record));
  expect(availability(logs).circuits[0]?.outages).toMatchObject([{ recoveredMs: about(3000) }]);
});

test('quiet logs show a lightpath lit for as long as they last, and a missing one makes it unknown', () => {
  const net = started(lightpathFile([1]));
  net.wait(600_000);
  net.world.node('n1').command({ type: 'verify', teLink: '2' });
  const [row] = availability(net.altered((record) => record)).circuits;
  expect(row).toMatchObject({ availability: 1, unprotectedMs: expect.toSatisfy((ms: number) => ms > 600_000) });
  expect(rowsOf(net, ['n1', 'n3'])).toMatchObject([{ upMs: 0, downMs: 0 }]);
});

test('a lightpath whose signal nothing monitors is never counted as up', () => {
  const net = started(lightpathFile([1], { dataLink: () => ({ interface: undefined }) }));
  net.wait(60_000);
  expect(rowsOf(net)).toMatchObject([{ upMs: 0, unknownMs: expect.toSatisfy((ms: number) => ms > 60_000) }]);
});

test('hand-made cross-connects have one timeline, which goes on when they are given a name', () => {
  const file = chainFile({ size: 4, fibres: 1 });
  const net = started(file);
  net.act('cut', 'n1/e1', {}, 3000)(20_000);
  expect(rowsOf(net)).toMatchObject([{ circuit: 'n1/2/20001', downMs: about(3000) }]);
  net.act('reload', 'n3', { set: { 'lmp.cross-connects.0.circuit': 'W-9' } });
  net.act('cut', 'n3/e1', {}, 4000)();
  expect(rowsOf(net)).toMatchObject([{ circuit: 'W-9', downMs: about(7000), unknownMs: 0, outages: [{}, {}] }]);
});

test('a reload that takes a lightpath from one of its nodes is the cause of its outage', () => {
  const net = started(lightpathFile([1]));
  net.act('reload', 'n2', { set: { circuits: {} } }, 5000)(20_000);
  expect(incidentsOf(net)).toMatchObject([
    { root: { type: 'reload', node: 'n2' }, affected: [{ circuit: 'W-1', outcome: 'recovered' }] },
  ]);
});
