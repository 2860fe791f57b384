import { expect, test } from 'vitest';
import { chainFile, lightpathFile, optical, withHardware } from './optical.fixture';

const UNMONITORED = { dataLink: () => ({ interface: undefined }) };
const OFFERS = { type: 'lmp.agent', offers: { confirms: true, tests: false } } as const;
const bothWays = (fibre: number) => [
  { from: `2/2000${fibre}`, to: `1/1000${fibre}` },
  { from: `1/1000${fibre}`, to: `2/2000${fibre}` },
];

test('an input that nothing monitors is unknown, so the next span is not blamed, and the fault is listed as not localised', () => {
  const { act, accused, rows, dataLink, circuits, alarms } = optical(lightpathFile([1], UNMONITORED));
  expect(dataLink('n2', 10_001).signal).toBe('unknown');
  expect(circuits()).toMatchObject([
    { state: 'unknown', reason: expect.stringContaining('nothing monitors its signal') },
  ]);
  act('signal', 'n3/1/10001', { signal: 'fail' }, 8000);
  expect(accused()).toEqual([]);
  expect(alarms('n3')).toEqual(['lmp-fault-unlocalised']);
  expect(rows('faults', 'n3')).toMatchObject([{ localised: false, upstream: 'n2', circuits: ['W-1'] }]);
  act('signal', 'n2/1/10001', { signal: 'ok' });
  expect(rows('faults', 'n3')).toMatchObject([{ localised: true }]);
});

test('an agent that falls silent raises an alarm, and the fault that it last reported stands, also over a restart', () => {
  const { command, wait, alarms, dataLink, act } = optical(lightpathFile([1], UNMONITORED));
  const report = (signal: 'ok' | 'fail') =>
    command('n2', { type: 'signal', links: ['1/10001'], signal, expiresMs: 1000 });
  report('fail');
  wait(5000);
  expect(alarms('n2')).toEqual(['lmp-monitor-silent', 'lmp-span-failed']);
  expect(dataLink('n2', 10_001)).toMatchObject({ signal: 'unknown', lastSignal: 'fail' });
  act('kill', 'n2')(40_000);
  expect(alarms('n2')).toEqual(['lmp-monitor-silent', 'lmp-span-failed']);
  report('ok');
  wait(500);
  expect([...alarms('n1'), ...alarms('n2')]).toEqual([]);
  wait(1000);
  expect(alarms('n2')).toEqual(['lmp-monitor-silent']);
  expect(dataLink('n2', 10_001)).toMatchObject({ signal: 'unknown', lastSignal: undefined });
  command('n2', { type: 'signal', links: ['1'], signal: 'unknown' });
  expect(alarms('n2')).toEqual([]);
});

test('power and error rate are held against thresholds, with a margin for the way back', () => {
  const { command, wait, dataLink, rows } = optical(chainFile({ teLink: () => ({ 'min-power': '-20dBm' }) }));
  const signalAt = (reading: object) => {
    command('n2', { type: 'signal', links: ['w1'], signal: 'ok', ...reading });
    wait(3000);
    return dataLink('n2', 10_001).signal;
  };
  expect([-19.5, -20.1, -19.5, -18.9].map((powerDbm) => signalAt({ powerDbm }))).toEqual([
    'ok',
    'degrade',
    'degrade',
    'ok',
  ]);
  expect([1e-6, 2e-6].map((errorRate) => signalAt({ errorRate }))).toEqual(['ok', 'degrade']);
  expect(rows('faults', 'n1')).toMatchObject([{ signal: 'degrade', dataLinks: [20_001] }]);
  expect(dataLink('n2', 10_001).errorRate).toBe(2e-6);
});

test('1550.12 nm is told to the neighbour, who tells it from 1550.92 nm', () => {
  const { rows } = optical(
    chainFile({ fibres: 1, dataLink: (own) => ({ wavelength: own === 1 ? 1550.12 : '1550.92 nm' }) }),
  );
  expect(rows('alarms', 'n1')[0].message).toContain('wavelength 1550.12 here and wavelength 1550.92 at n2');
});

test('a cross-connect counts once the hardware confirms it, and the loss of its agent raises an alarm', () => {
  const { report, wait, circuits, alarms, act, accused, divergences } = optical(withHardware(lightpathFile([1])));
  report('n2', OFFERS);
  report('n2', { type: 'lmp.paths', paths: [] });
  const repair = act('signal', 'n3/1/10001', { signal: 'fail' }, 6000);
  expect(accused()).toEqual([]);
  expect(circuits()).toMatchObject([{ state: 'down', reason: expect.stringContaining('has not confirmed') }]);
  expect(alarms('n2')).toEqual(['lightpath-down']);
  report('n2', { type: 'lmp.paths', paths: bothWays(1) });
  repair();
  expect(circuits()).toMatchObject([{ state: 'unprotected' }]);
  expect(alarms('n2')).toEqual([]);
  report('n2', { type: 'lmp.agent' });
  wait(6000);
  expect(alarms('n2')).toEqual(['lmp-monitor-silent']);
  expect(divergences()).toEqual([]);
});

test('a restored node keeps the paths that its hardware has, and does not take one that it removed for a find', () => {
  const { report, paths, command, rows, wait } = optical(withHardware(lightpathFile([1])));
  const stranger = { from: '7/1', to: '7/2' };
  const has = [{ from: '1/10003', to: '2/20001' }, ...bothWays(2), stranger];
  report('n2', OFFERS);
  report('n2', { type: 'lmp.paths', paths: has });
  expect(paths('n2').sort()).toEqual(has.map(({ from, to }) => `${from}>${to}`).sort());
  expect(rows('alarms', 'n2')).toMatchObject([{ code: 'lightpath-blocked', circuits: ['W-1'] }]);
  expect(rows('unrevised', 'n2')[0].changes).toEqual({ '1/10002': '2/20002', '2/20002': '1/10002' });
  command('n2', { type: 'cross-connect', action: 'remove', ...has[0]!, bothWays: false, force: true });
  report('n2', { type: 'lmp.paths', paths: has });
  wait();
  expect(paths('n2').sort()).toEqual(
    [...bothWays(1), ...bothWays(2), stranger].map(({ from, to }) => `${from}>${to}`).sort(),
  );
});
