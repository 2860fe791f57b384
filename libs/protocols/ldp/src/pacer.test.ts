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
  const confirm = (lsrId?: string): void => pacer.order({ type: 'ldp.confirm', peer: 'pe2', lsrId });
  return { ...seen, hear, until, confirm };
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

const NAMED = { transportAddress: '10.0.0.2' };
const [INTERFACE, STRANGER] = ['192.0.2.2', '192.0.2.66'];

test("a Hello from an interface that names the peer's transport address is the peer's, wherever its route moves", () => {
  const { reports, hear, until, confirm } = pacing();
  hear(NAMED, INTERFACE);
  confirm('10.0.0.2');
  until(40_000);
  hear(NAMED, '192.0.2.130');
  until(84_999);
  expect(reports).toMatchObject([{ type: 'ldp.hello', peer: 'pe2', adjacency: { source: INTERFACE } }]);
  until(85_000);
  expect(reports.at(-1)).toMatchObject({ type: 'ldp.silence' });
});

test.each([
  ['its own address', '10.0.0.2', undefined],
  ['an interface, with a session', INTERFACE, '10.0.0.2'],
])("a stranger's Hellos change nothing for a peer that is heard from %s", (_, source, confirmed) => {
  const { reports, hear, until, confirm } = pacing();
  hear(NAMED, source);
  confirm(confirmed);
  until(2000);
  for (const fields of [{ lsrId: '10.6.6.6' }, { holdTimeS: 1 }, { sequence: 9 }, { labelSpace: 1 }])
    hear({ ...NAMED, ...fields }, STRANGER);
  until(44_000);
  expect(reports).toHaveLength(1);
});

test("a stranger that speaks first is reported once a second at most, and gives way to the peer's own Hello at once", () => {
  const { reports, hear, until } = pacing();
  for (let sequence = 0; sequence < 100; sequence++) {
    until(sequence * 20);
    hear({ ...NAMED, lsrId: '10.6.6.6', sequence }, STRANGER);
  }
  expect(reports).toHaveLength(2);
  hear();
  expect(reports.at(-1)).toMatchObject({ adjacency: { lsrId: '10.0.0.2' } });
});
