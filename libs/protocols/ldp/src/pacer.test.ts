import { TimerQueue } from '@belay/actors';
import { expect, test } from 'vitest';
import { decodeHello, encodeHello, type Hello } from './hello';
import { LdpPacer } from './pacer';
import type { LdpReport } from './pacing';

function pacing() {
  const timers = new TimerQueue();
  const seen = { sentAt: [] as number[], reports: [] as LdpReport[], counts: [] as string[] };
  const io = {
    now: 0,
    random: () => 0,
    timer: (expire: () => void) => timers.timer(expire),
    send: ({ bytes }: { bytes: Uint8Array }) => void (decodeHello(bytes).targeted && seen.sentAt.push(io.now)),
    report: (report: LdpReport) => void seen.reports.push(report),
    count: (subject: string, name: string) => void seen.counts.push(`${subject} ${name}`),
    key: () => undefined,
  };
  const pacer = new LdpPacer(io);
  const own = { lsrId: '10.0.0.1', transportAddress: '10.0.0.1', labelSpaces: [0], sequence: 1 };
  pacer.order({ type: 'ldp.hellos', peer: 'pe2', address: '10.0.0.2', intervalMs: 5000, holdMs: 45_000, ...own });
  const hear = (fields: Partial<Hello> = {}, address = '10.0.0.2', cut = Infinity): void => {
    const bytes = encodeHello({ lsrId: '10.0.0.2', labelSpace: 0, holdTimeS: 0, targeted: true, ...fields }, 1);
    pacer.receive({ via: 'ldp', address, bytes: bytes.slice(0, cut) });
  };
  const until = (time: number): void => {
    while (timers.nextDeadline <= time) timers.expire((io.now = timers.nextDeadline));
    io.now = time;
  };
  return { ...seen, hear, until };
}

test('Hellos start in quick succession and slow to the interval, or to a third of the hold time', () => {
  const { sentAt, hear, until } = pacing();
  until(17_000);
  expect(sentAt.splice(0)).toEqual([0, 50, 150, 350, 750, 1550, 3150, 6350, 11_350, 16_350]);
  hear({ holdTimeS: 3 });
  until(19_900);
  expect(sentAt.map((at) => at - 17_000)).toEqual([0, 50, 150, 350, 750, 1550, 2550]);
});

test('only the first Hello, a changed one and a silence are reported', () => {
  const { reports, hear, until } = pacing();
  for (const [at, sequence] of [
    [0, 1],
    [5000, 1],
    [10_000, 2],
    [10_001, 3],
  ] as const) {
    until(at);
    hear({ sequence });
  }
  until(60_000);
  expect(reports).toMatchObject([
    { type: 'ldp.hello', adjacency: { holdMs: 45_000, sequence: 1 } },
    { type: 'ldp.hello', adjacency: { sequence: 2 } },
    { type: 'ldp.silence', heardAt: [0, 5000, 10_000, 10_001] },
  ]);
});

test('Hellos that are malformed, not targeted, from a stranger or for another address are counted and dropped', () => {
  const { reports, counts, hear } = pacing();
  hear({}, '10.0.0.2', 20);
  hear({ targeted: false });
  hear({}, '10.0.0.9');
  hear({ transportAddress: '10.9.9.9' });
  expect(counts).toEqual([
    'ldp/pe2 malformed-hellos',
    'ldp/pe2 link-hellos',
    'ldp unknown-senders',
    'ldp/pe2 refused-hellos',
  ]);
  expect(reports).toEqual([
    { type: 'ldp.refused', peer: 'pe2', why: 'they name 10.9.9.9 as the transport address, not 10.0.0.2' },
  ]);
});
