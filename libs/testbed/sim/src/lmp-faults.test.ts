import { expect, test } from 'vitest';
import { chainFile, optical } from './optical.fixture';
import { wrongAccusation } from './accused-spans';

const bothEnds = (from: number, to: number, fibre: number) =>
  [from, to].map((own) => `n${own}: n${from}>n${to} ${(own === Math.min(from, to) ? 20_000 : 10_000) + fibre}`);
const SLOW_HELLOS = () => ({ hello: '1s', dead: '5s' });

test('Figure 2: exactly the guilty span is reported, at both its ends, until it is repaired', () => {
  const { act, faults, accused, alarms, states, divergences } = optical(chainFile({ size: 4 }));
  const repairA = act('cut', 'n3/e1', { oneWay: true });
  expect(faults()).toEqual(bothEnds(3, 4, 1));
  expect(states('n4')).toEqual(['Down', 'Up/Alloc']);
  repairA();
  const repairB = act('cut', 'n2/e2', {}, 10_000);
  expect(faults()).toEqual([...bothEnds(2, 3, 2), ...bothEnds(3, 2, 2)].sort());
  expect(alarms('n1')).toEqual([]);
  expect(alarms('n2')).toEqual(['lmp-span-failed', 'lmp-span-failed']);
  expect(alarms('n4')).toEqual([]);
  repairB();
  expect(faults()).toEqual([]);
  expect(alarms('n2')).toEqual([]);
  expect(states('n3', 1)).toEqual(['Up/Alloc', 'Up/Alloc']);
  expect(accused()).toHaveLength(6);
  expect(divergences()).toEqual([]);
});

test.each([0, 30])(
  'two cuts along 50 nodes accuse two spans and never another, with %i in 100 messages lost',
  (lossPercent) => {
    const { act, faults, accused, world, divergences } = optical(
      chainFile({ size: 50, channel: lossPercent ? undefined : SLOW_HELLOS }),
      { waitMs: 1000 },
    );
    for (let own = 1; own < 50; own++) act('impair', `n${own} n${own + 1}`, { lossPercent }, 0);
    const repairs = [act('cut', 'n7/e1', { oneWay: true }, 0), act('cut', 'n31/e2', {}, 0)];
    const expected = [...bothEnds(7, 8, 1), ...bothEnds(31, 32, 2), ...bothEnds(32, 31, 2)].sort();
    world.time.until(() => faults().length >= expected.length, 60_000, 1000);
    expect(faults()).toEqual(expected);
    expect(world.view<any>('lmp').at(-1).teLinks[0].dataLinks[0].signal).toBe('fail');
    for (const repair of repairs) repair(0);
    world.time.until(() => faults().length === 0, 60_000, 1000);
    world.time.advance(4000);
    expect(faults()).toEqual([]);
    expect(accused().length).toEqual(expected.length);
    expect(divergences()).toEqual([]);
  },
);

test('a cut of 2,000 data links is localised in one exchange', () => {
  const { world, wait, messages, rows } = optical(chainFile({ fibres: 2000, teLink: () => ({ verification: false }) }));
  messages.length = 0;
  for (let fibre = 1; fibre <= 2000; fibre++) world.physical.wiring.setCutOneWay(`n1/e${fibre}`, true);
  wait(5000);
  expect(messages).toMatchObject([
    { from: 'n2', type: 'ChannelStatus', channelStatus: [{ id: 0, transmit: false, status: 'fail' }] },
    { from: 'n1', type: 'ChannelStatusAck' },
    { from: 'n1', type: 'ChannelStatus', channelStatus: [{ id: 0, transmit: true, status: 'fail' }] },
    { from: 'n2', type: 'ChannelStatusAck' },
  ]);
  expect(rows('faults', 'n2')[0].dataLinks).toHaveLength(2000);
  expect(rows('alarms', 'n2')).toHaveLength(1);
});

test('a late loss of light upstream acquits a span, and a span that is cut behind a repair is found', () => {
  const { act, faults, world } = optical(chainFile({ size: 3 }));
  act('cut', 'n2/e1', { oneWay: true });
  const repair = act('cut', 'n1/e1', { oneWay: true });
  expect(faults()).toEqual(bothEnds(1, 2, 1));
  repair();
  expect(faults()).toEqual(bothEnds(2, 3, 1));
  expect(wrongAccusation(world)).toBeUndefined();
  act('signal', 'n3/1/10002', { signal: 'fail' });
  expect(wrongAccusation(world)?.invariant).toBe('no innocent span');
});

test('a degraded signal is localised and leaves the link up, and maintenance raises no alarm', () => {
  const { act, rows, states, alarms } = optical(
    chainFile({ teLink: (own) => (own === 2 ? { admin: 'maintenance' } : {}) }),
  );
  act('signal', 'n2/1/10001', { signal: 'degrade' });
  expect(rows('faults', 'n2')).toMatchObject([{ signal: 'degrade', maintenance: true }]);
  expect(states('n1')).toEqual(['Up/Free', 'Up/Free']);
  expect(rows('alarms', 'n1')).toMatchObject([{ code: 'lmp-span-impaired', planned: 'admin: maintenance' }]);
  expect(alarms('n2')).toEqual([]);
});

test('hold-off hides a glitch, and damping holds a flapping signal', () => {
  const { act, transitions, wait } = optical(chainFile({ teLink: () => ({ 'hold-off': '20ms' }) }));
  const changes = () =>
    transitions
      .splice(0)
      .filter(({ node, kind }) => node === 'n2' && kind === 'lmp-signal')
      .map(({ to }) => to);
  act('cut', 'n1/e1', {}, 10)(3000);
  expect(changes()).toEqual([]);
  for (let flap = 0; flap < 30; flap++) act('cut', 'n1/e2', {}, 100)(100);
  expect(changes()).toEqual(['fail', 'ok', 'fail', 'ok', 'fail']);
  wait(2000);
  expect(changes()).toEqual(['ok']);
});

test('a status backs off, goes again as a new message, and a missing verdict is asked for', () => {
  const { act, wire, messages, wait, faults, alarms } = optical(chainFile({ dataLink: () => ({ allocated: true }) }));
  messages.length = 0;
  wire.loses = () => true;
  act('cut', 'n1/e1', { oneWay: true }, 5100);
  const sent = messages.filter(({ type }) => type === 'ChannelStatus');
  expect(
    sent.slice(0, 4).map(({ at, messageId }) => [Math.round(at - sent[0].at), messageId === sent[0].messageId]),
  ).toEqual([
    [0, true],
    [500, true],
    [1500, true],
    [3500, false],
  ]);
  expect(alarms('n2')).toEqual(['lmp-fault-unlocalised']);
  wire.loses = ({ from, type }) => from === 'n1' && type === 'ChannelStatus';
  wait(10_000);
  expect(faults()).toEqual(bothEnds(1, 2, 1));
  expect(alarms('n2')).toEqual(['lmp-span-failed']);
});

test('statuses are ordered for each data link across the wrap, and an empty one fails the TE link', () => {
  const { inject, wait, faults, states } = optical();
  const status = (messageId: number, ...entries: object[]) =>
    inject({ type: 'ChannelStatus', localLinkId: 1, messageId, channelStatus: entries });
  const entry = (id: number, active: boolean) => ({ id, active, transmit: false, status: 'ok' });
  status(0xffff_fffe, entry(10_001, false));
  status(1, entry(10_001, true));
  expect(status(0xffff_ffff, entry(10_001, false), entry(10_002, true))).toMatchObject([
    { type: 'ChannelStatusAck', messageIdAck: 0xffff_ffff },
  ]);
  expect(states('n1')).toEqual(['Up/Alloc', 'Up/Alloc']);
  status(2, entry(10_002, false));
  expect(states('n1')).toEqual(['Up/Alloc', 'Up/Free']);
  expect(
    inject({ type: 'ChannelStatusRequest', localLinkId: 1, messageId: 3, channelStatusRequest: [10_002] }),
  ).toMatchObject([{ type: 'ChannelStatusResponse', channelStatus: [{ id: 20_002, status: 'ok' }] }]);
  status(4);
  wait(100);
  expect(faults()).toEqual(['n1: n1>n2 20001,20002']);
});

test('500 TE links that fail at once are all localised, with no message sent twice', () => {
  const file = chainFile({ fibres: 0 });
  for (const node of Object.values<any>(file.nodes))
    Object.values<any>(node.lmp.neighbors)[0]['te-links'] = Array.from({ length: 500 }, (_, index) => index + 1).map(
      (id) => ({
        ...{ id, 'remote-id': id },
        'data-links': [{ id: 1000 + id, 'remote-id': 1000 + id }],
      }),
    );
  const { world, wait, rows, messages } = optical(file);
  messages.length = 0;
  world
    .node('n2')
    .command({ type: 'signal', links: rows('lmp', 'n2')[0].teLinks.map(({ id }: any) => String(id)), signal: 'fail' });
  wait(0.1);
  expect(messages).toHaveLength(64);
  wait(900);
  expect([rows('faults', 'n1').length, rows('faults', 'n2').length, messages.length]).toEqual([500, 500, 2000]);
});
