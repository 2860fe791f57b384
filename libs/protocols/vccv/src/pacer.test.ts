import type { PseudowirePacket } from '@belay/actors';
import { RecordingIo } from '@belay/actors/testing';
import { decodeControlPacket } from '@belay/bfd';
import { fromHex } from '@belay/wire';
import { expect, test } from 'vitest';
import { decodeVccv, encodeEcho } from './messages';
import { VccvPacer } from './pacer';
import type { PingResult, ProbeReport, ProbeTerms } from './pacing';

const TERMS = { peer: 'far', source: '10.0.0.1', destination: '10.0.0.3', controlWord: true, hasFlowLabel: false };
const LATENCY_MS = 1;

/** Two pacers on one clock. Pseudowire N has label N at both ends. */
function pair(count = 1, terms: Partial<ProbeTerms> = {}) {
  const io = new RecordingIo<ProbeReport>();
  const end = () => {
    const own = {
      /** What the core does to the packets that this end sends. */
      passes: (_: PseudowirePacket): boolean => true,
      reports: [] as (ProbeReport & { at: number })[],
      sent: [] as (PseudowirePacket & { at: number })[],
      findings: () => own.reports.splice(0).map(({ finding }) => finding),
      pacer: new VccvPacer(
        Object.assign(Object.create(io), {
          report: (report: ProbeReport) => own.reports.push({ ...report, at: io.now }),
          send(packet: PseudowirePacket) {
            const far = own === near ? other : near;
            own.sent.push({ ...packet, at: io.now });
            if (own.passes(packet)) io.timer(() => far.pacer.receive(packet)).setAt(io.now + LATENCY_MS);
          },
        }),
      ),
      order(label: number, more: Partial<ProbeTerms> = {}, serial = label) {
        const all = {
          ...TERMS,
          label,
          hasPing: true,
          frameOctets: 1514,
          intervalMs: 1000,
          multiplier: 3,
          ...terms,
          ...more,
        };
        own.pacer.order({ type: 'vccv.probe', id: `far/${label}`, serial, terms: all });
      },
    };
    for (let label = 1; label <= count; label++) own.order(label);
    return own;
  };
  const [near, other] = [end(), end()];
  const upTo = (frameOctets: number) => (packet: PseudowirePacket) =>
    packet.bytes.length - (terms.controlWord === false ? 0 : 4) <= frameOctets;
  return { io, near, far: other, upTo };
}

function running(count?: number, terms?: Partial<ProbeTerms>) {
  const ends = pair(count, terms);
  ends.io.advance(2000);
  for (const end of [ends.near, ends.far]) expect(new Set(end.findings())).toEqual(new Set(['up']));
  return ends;
}

const bfdIn = (sent: PseudowirePacket[]) =>
  sent.flatMap(({ bytes }) => {
    const message = decodeVccv(bytes, true);
    return message.type === 'BFD' ? decodeControlPacket(message.packet) : [];
  });

test.each([true, false])('both ends start, find each other by label, and then report nothing: C=%s', (controlWord) => {
  const { io, near, far } = running(3, { controlWord });
  io.advance(60_000);
  expect([...near.reports, ...far.reports]).toEqual([]);
  expect(io.counts).toEqual({});
});

test('the first packet has no Your Discriminator, and asks for asynchronous mode', () => {
  expect(bfdIn(running().near.sent)[0]).toMatchObject({
    state: 'Down',
    yourDiscriminator: 0,
    demand: false,
    detectMult: 3,
  });
});

test('a path that fails one way is silent at one end and unheard at the other, and both see it mended', () => {
  const { io, near, far } = running();
  far.passes = () => false;
  io.advance(1900);
  expect(near.reports).toEqual([]);
  io.advance(1400);
  expect({ near: near.findings(), far: far.findings() }).toEqual({ near: ['silent'], far: ['unheard'] });
  expect([near, far].map(({ sent }) => bfdIn(sent).at(-1)!.diagnostic)).toEqual([1, 3]);
  far.passes = () => true;
  io.advance(1100);
  expect([...near.findings(), ...far.findings()]).toEqual(['up', 'up']);
});

test('the slower end sets the rate, and a new interval takes no session down', () => {
  const { io, near, far } = running(1, { intervalMs: 100 });
  far.order(1, { intervalMs: 500 });
  io.advance(5000);
  expect([...near.reports, ...far.reports]).toEqual([]);
  far.passes = () => false;
  io.advance(1600);
  expect(near.reports).toMatchObject([{ finding: 'silent', intervalMs: 500 }]);
});

test('a new interval is polled for, and a Poll is answered with a Final', () => {
  const { io, near, far } = running();
  near.sent.length = far.sent.length = 0;
  near.order(1, { intervalMs: 2000 });
  io.advance(4200);
  expect(bfdIn(near.sent).map(({ poll }) => poll)).toEqual([true, false, false]);
  expect(bfdIn(far.sent).filter(({ final }) => final)).toHaveLength(1);
});

test.each([
  ['is in Demand mode', 5, 0xc2],
  ['requires none', 21, 0],
])('a peer that %s gets no periodic packet', (_, at, octet) => {
  const { io, near, far } = running(1, { hasPing: false });
  const bytes = far.sent.at(-1)!.bytes.with(at, octet);
  if (octet === 0) bytes.fill(0, 20, 24);
  far.passes = () => false;
  near.sent.length = 0;
  near.pacer.receive({ via: 'pseudowire', label: 1, bytes });
  io.advance(2900);
  expect(near.sent).toEqual([]);
});

test('a session that never comes Up is unanswered after 4 s', () => {
  const { io, near, far } = pair();
  near.passes = far.passes = () => false;
  io.advance(3900);
  expect(near.reports).toEqual([]);
  io.advance(200);
  expect(near.findings()).toEqual(['unanswered']);
});

test('a peer that starts its session afresh, or a stall of both ends, is no failure', () => {
  const { io, near, far } = running();
  far.order(1, {}, 2);
  io.advance(2000);
  io.now += 10_000;
  io.advance(5000);
  expect({ near: near.findings(), far: far.findings() }).toEqual({ near: [], far: ['up'] });
});

test('AdminDown is no failure, and neither is the silence after it', () => {
  const { io, near, far } = running();
  far.passes = () => false;
  near.pacer.receive({
    via: 'pseudowire',
    label: 1,
    bytes: fromHex('10000007270003180000000100000000000f4240000f424000000000'),
  });
  io.advance(10_000);
  expect(near.findings()).toEqual(['disabled']);
});

test('2,000 pseudowires that fail together make few reports, and never send many packets at once', () => {
  const { io, near, far } = running(2000);
  far.passes = () => false;
  io.advance(4000);
  expect(near.reports.flatMap(({ ids }) => ids)).toHaveLength(2000);
  expect(near.reports.length).toBeLessThan(15);
  const sentAt = new Map<number, number>();
  for (const { at } of near.sent) sentAt.set(at, (sentAt.get(at) ?? 0) + 1);
  expect(Math.max(...sentAt.values())).toBeLessThanOrEqual(512);
});

test('one full-size echo a second stands for all pseudowires of its size, and its loss is found within 3 s', () => {
  const { io, near, far, upTo } = running(50);
  near.order(51, { frameOctets: 1000 });
  far.order(51, { frameOctets: 1000 });
  io.advance(1000);
  near.sent.length = near.reports.length = 0;
  io.advance(10_000);
  // As many again are replies.
  expect(near.sent.filter(({ bytes }) => bytes.length === 4 + 1514)).toHaveLength(20);
  far.passes = upTo(1513);
  io.advance(3000);
  expect(near.reports.splice(0).map(({ finding, ids }) => [finding, ids.length])).toEqual([['too-big', 50]]);
  far.passes = upTo(1514);
  io.advance(1100);
  expect(near.findings()).toEqual(['up']);
});

test('a path that is too small from the start is never reported as good', () => {
  const { io, near, upTo } = pair();
  near.passes = upTo(1400);
  io.advance(3000);
  expect(near.findings()).toEqual(['too-big']);
});

test('a path that loses a fifth of all packets is not too small, nor is one whose peer answers no echo', () => {
  const { io, near, far } = running();
  near.passes = far.passes = () => io.random() > 0.2;
  io.advance(600_000);
  expect(near.findings()).not.toContain('too-big');
  const deaf = pair();
  deaf.far.order(1, { hasPing: false });
  deaf.io.advance(10_000);
  expect(deaf.near.findings()).toEqual(['up']);
  expect(deaf.io.counts['vccv/far unoffered']).toBeGreaterThan(0);
});

test.each([
  [true, 1514],
  [true, 9001],
  [false, 1399],
  [false, 60],
])('a ping finds the largest frame to the octet: C=%s, %i', (controlWord, largestFrame) => {
  const { io, near, far, upTo } = running(1, { controlWord });
  far.passes = upTo(largestFrame);
  const results: (PingResult | undefined)[] = [];
  for (const id of ['far/1', 'far/1', 'far/2']) near.pacer.ping(id, (result) => results.push(result));
  io.advance(500);
  const result = { sent: 3, received: 3, roundTripMs: 2 * LATENCY_MS, largestFrame, fullFrame: 1514 };
  expect(results).toEqual([undefined, result, result]);
});

test('a ping that gets no answer ends after 3 s, and one whose pseudowire goes ends at once', () => {
  const { io, near } = running(2);
  near.passes = () => false;
  const results: unknown[] = [];
  for (const id of ['far/1', 'far/2']) near.pacer.ping(id, (result) => results.push(result));
  near.pacer.order({ type: 'vccv.stop', id: 'far/2' });
  io.advance(3000);
  expect(results).toMatchObject([{ sent: 0 }, { sent: 3, received: 0, largestFrame: null }]);
});

test('a peer gets at most 1,000 Echo Replies a second', () => {
  const { io, near } = running();
  const request = { ...TERMS, type: 'Echo Request', identifier: 9, sequence: 9, data: new Uint8Array(8) } as const;
  const bytes = encodeEcho(request, true);
  for (let count = 0; count < 1500; count++) near.pacer.receive({ via: 'pseudowire', label: 1, bytes });
  expect(io.counts['vccv/far excess-echoes']).toBeGreaterThanOrEqual(499);
});
