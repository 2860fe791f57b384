import { createHash } from 'node:crypto';
import { RecordingIo } from '@belay/actors/testing';
import { fromHex, toHex } from '@belay/wire';
import { describe, expect, test } from 'vitest';
import { BfdPacer } from './pacer';
import type { BfdReport, SessionOrder } from './pacing';
import { decodeControlPacket, encodeMandatorySection, type MandatorySection } from './messages';

type Via = 'bfd' | 'bfd-multihop';

const PEER = '10.0.0.2';
const base = { address: PEER, localAddress: '10.0.0.1', intervalMs: 10, multiplier: 3, multihop: false };

function session(config: Partial<SessionOrder['config']> = {}, key = 'secret') {
  const io = new RecordingIo<BfdReport>();
  const pacer = new BfdPacer(io);
  io.keys.set('key', new TextEncoder().encode(key));
  const order = (state: SessionOrder['state']) =>
    pacer.order({
      type: 'bfd.session',
      id: 'pe2',
      config: { ...base, ...config },
      discriminator: 0x11,
      state,
      diagnostic: 0,
    });
  const deliver = (
    bytes: Uint8Array,
    ttl = 255,
    waitedMs?: number,
    via: Via = config.multihop ? 'bfd-multihop' : 'bfd',
  ) => pacer.receive({ via, address: PEER, ttl, waitedMs, bytes });
  const hear = (fields: Partial<MandatorySection> = {}, ttl?: number, waitedMs?: number, via?: Via) => {
    const flags = {
      poll: false,
      final: false,
      controlPlaneIndependent: false,
      authenticationPresent: false,
      demand: false,
      multipoint: false,
    };
    const times = { desiredMinTxUs: 10_000, requiredMinRxUs: 10_000, requiredMinEchoRxUs: 0 };
    const packet = {
      version: 1,
      diagnostic: 0,
      state: 'Up',
      detectMult: 3,
      length: 24,
      myDiscriminator: 0x22,
      yourDiscriminator: 0x11,
    } as const;
    deliver(encodeMandatorySection({ ...packet, ...flags, ...times, ...fields }), ttl, waitedMs, via);
  };
  const last = () => io.sent.at(-1)!.packet.bytes;
  const up = () => {
    hear();
    order('Up');
    hear({ final: true });
  };
  order('Down');
  return { io, pacer, order, deliver, hear, last, up };
}

test('the first packet is laid out as RFC 5880, 4.1 has it, at the slow rate', () => {
  expect(toHex(session().last())).toBe('20400318' + '00000011' + '00000000' + '000f4240' + '00002710' + '00000000');
});

test('a faster rate is polled for until the Final comes, and a Poll is answered at once', () => {
  const { io, order, hear, last } = session();
  hear();
  order('Up');
  expect(decodeControlPacket(last())).toMatchObject({ poll: true, desiredMinTxUs: 10_000 });
  hear({ poll: true });
  expect(decodeControlPacket(last())).toMatchObject({ poll: false, final: true });
  hear({ final: true });
  io.advance(10);
  expect(decodeControlPacket(last())).toMatchObject({ poll: false, final: false, state: 'Up' });
});

test.each([
  [3, 10],
  [1, 9],
])('with multiplier %i, packets are 7.5 to %i ms apart, and a quiet session reports nothing', (multiplier, longest) => {
  const { io, hear, up } = session({ multiplier });
  up();
  io.sent.length = io.reports.length = 0;
  for (let round = 0; round < 200; round++) {
    io.advance(10);
    hear();
  }
  const gaps = io.sent.slice(1).map(({ at }, index) => at - io.sent[index]!.at);
  expect(Math.min(...gaps)).toBeGreaterThanOrEqual(7.5);
  expect(Math.max(...gaps)).toBeLessThanOrEqual(longest);
  expect(new Set(gaps).size).toBeGreaterThan(1);
  expect(io.reports).toEqual([]);
});

test("silence is declared after the peer's multiplier of intervals, also when only that has changed", () => {
  const { io, hear, up, last } = session();
  up();
  hear({ detectMult: 5 });
  io.advance(49);
  expect(io.reports.at(-1)!.type).toBe('bfd.received');
  io.advance(1);
  expect(io.reports.at(-1)).toMatchObject({ type: 'bfd.silence', detectionMs: 50, heardAt: [0, 0, 0] });
  expect(decodeControlPacket(last())).toMatchObject({ state: 'Down', diagnostic: 1, yourDiscriminator: 0 });
});

test.each([
  [0.1, [30.1, 30.1]],
  [2, [30, 32]],
])('a session over the core that was last heard %d ms after the primary one falls silent at %j', (laterMs, times) => {
  const { io, pacer, up } = session();
  const core = { type: 'bfd.session', id: 'pe2/core', corePeer: 'pe2', config: base, discriminator: 0x12 } as const;
  const bytes = fromHex('20c00318' + '00000023' + '00000012' + '00002710' + '00002710' + '00000000');
  up();
  pacer.order({ ...core, state: 'Up', diagnostic: 0 });
  pacer.receive({ via: 'core', peer: 'pe2', bytes: Uint8Array.from(bytes).fill(0xd0, 1, 2) });
  pacer.receive({ via: 'core', peer: 'pe2', bytes });
  io.advance(laterMs + 1);
  pacer.receive({ via: 'core', peer: 'pe2', waitedMs: 1, bytes });
  io.advance(40);
  const saysDown = (via: string) =>
    io.sent.find(({ packet }) => packet.via === via && decodeControlPacket(packet.bytes).diagnostic === 1)!.at;
  expect([saysDown('bfd'), saysDown('core')]).toEqual(times);
});

test('a peer that returns after hours with a new discriminator is heard', () => {
  const { io, hear, up } = session();
  up();
  io.advance(5 * 3_600_000);
  hear({ state: 'Down', myDiscriminator: 0x33, yourDiscriminator: 0 });
  expect(io.reports.at(-1)).toMatchObject({ remote: { state: 'Down', discriminator: 0x33 } });
});

test('a single-hop packet needs TTL 255, and a multihop one does not', () => {
  const [near, far] = [session(), session({ multihop: true })];
  for (const { hear } of [near, far]) hear({}, 254);
  expect(near.io.reports[0]!.type).toBe('bfd.refused');
  expect(far.io.reports[0]!.type).toBe('bfd.received');
});

describe('a session with no `multihop`', () => {
  const FIRST = { state: 'Down', yourDiscriminator: 0 } as const;
  const unset = () => {
    const { io, order, hear } = session({ multihop: undefined });
    return {
      order,
      /** Whether the packet got to the unit. */
      takes(via: Via, ttl: number, fields: Partial<MandatorySection>): boolean {
        io.reports.length = 0;
        hear(fields, ttl, 0, via);
        return io.reports.some(({ type }) => type === 'bfd.received');
      },
      sends(): string[] {
        io.sent.length = 0;
        order('Init');
        return io.sent.map(({ packet }) => packet.via);
      },
      fallSilent: () => io.advance(60_000),
    };
  };

  test.each([
    ['a neighbour that runs single-hop', 'bfd', 255],
    ['a neighbour that runs multihop', 'bfd-multihop', 255],
    ['a distant peer', 'bfd-multihop', 250],
  ] as const)('sends both kinds until it has heard %s, and again after a silence', (_, via, ttl) => {
    const { sends, takes, fallSilent } = unset();
    expect(sends()).toEqual(['bfd', 'bfd-multihop']);
    expect(takes(via, ttl, { state: 'Up' })).toBe(true);
    expect(sends()).toEqual([via]);
    fallSilent();
    expect(sends()).toEqual(['bfd', 'bfd-multihop']);
  });

  test('prefers single-hop, but only once that has been answered', () => {
    const { sends, takes } = unset();
    takes('bfd-multihop', 255, FIRST);
    takes('bfd', 255, FIRST);
    expect(sends()).toEqual(['bfd', 'bfd-multihop']);
    takes('bfd-multihop', 255, { state: 'Init' });
    takes('bfd', 255, { state: 'Init' });
    expect(sends()).toEqual(['bfd']);
  });

  test('takes nothing from beyond the link while it is single-hop', () => {
    const { takes } = unset();
    takes('bfd', 255, { state: 'Up' });
    for (const via of ['bfd', 'bfd-multihop'] as const) expect(takes(via, 254, { state: 'Down' })).toBe(false);
  });

  test('after a neighbour has fallen silent, takes from beyond the link only what knows a discriminator', () => {
    for (const known of [{ myDiscriminator: 0x22 }, { yourDiscriminator: 0x11 }]) {
      const { takes, fallSilent } = unset();
      takes('bfd', 255, { state: 'Up' });
      fallSilent();
      expect(takes('bfd-multihop', 250, { ...FIRST, myDiscriminator: 0x99 })).toBe(false);
      expect(takes('bfd-multihop', 250, { ...FIRST, myDiscriminator: 0x99, ...known })).toBe(true);
    }
  });
});

test.each<Partial<MandatorySection>>([
  { version: 2 },
  { length: 23 },
  { length: 25 },
  { detectMult: 0 },
  { multipoint: true },
  { myDiscriminator: 0 },
  { yourDiscriminator: 0 },
  { yourDiscriminator: 9 },
])('a packet with %o is discarded and counted', (fields) => {
  const { io, hear } = session();
  hear(fields);
  expect(io.reports).toEqual([]);
  expect(Object.values(io.counts)).toEqual([1]);
});

test.each([
  ['meticulous-keyed-md5', 'md5', 16],
  ['meticulous-keyed-sha1', 'sha1', 20],
] as const)('%s signs as RFC 5880, 6.7 says, and refuses another key and a replay', (type, algorithm, octets) => {
  const authentication = { type, keyId: 1, keyFile: 'key' };
  const [sender, friend, stranger] = [
    session({ authentication }),
    session({ authentication }),
    session({ authentication }, 'other'),
  ];
  const packet = sender.last();
  const keyed = fromHex(
    toHex(packet.subarray(0, 32)) + toHex(new TextEncoder().encode('secret')).padEnd(octets * 2, '0'),
  );
  expect(toHex(packet.subarray(32))).toBe(createHash(algorithm).update(keyed).digest('hex'));
  for (const each of [friend, friend, stranger]) each.deliver(packet);
  expect(friend.io.reports).toMatchObject([{ type: 'bfd.received' }, { why: 'its sequence is stale' }]);
  expect(stranger.io.reports).toMatchObject([{ why: 'its key differs' }]);
});

test('a session that is removed says AdminDown for a while, and then nothing', () => {
  const { io, pacer, up, last } = session();
  up();
  pacer.order({ type: 'bfd.remove', id: 'pe2' });
  io.advance(60_000);
  expect(decodeControlPacket(last()).state).toBe('AdminDown');
  expect(io.sent.at(-1)!.at).toBeLessThanOrEqual(3000);
});

const silences = ({ reports }: RecordingIo<BfdReport>) => reports.filter(({ type }) => type === 'bfd.silence').length;

test.each([
  [1, 29],
  [500, 27],
  [-500, 30],
])('a packet that lay %d ms in its socket is missed after %d ms more', (waitedMs, leftMs) => {
  const { io, hear, up } = session();
  up();
  hear();
  io.advance(10);
  hear({}, 255, waitedMs);
  io.advance(leftMs - 0.1);
  expect(silences(io)).toBe(0);
  io.advance(0.2);
  expect(silences(io)).toBe(1);
});

test.each([
  ['is forgotten if the peer speaks at once', true, 0],
  ['counts a moment later', false, 1],
])('a silence that runs out while the pacer is stalled %s', (_, speaks, expected) => {
  const { io, hear, up } = session();
  up();
  io.now += 200;
  io.stalledMs += 20;
  io.advance(19);
  expect(silences(io)).toBe(0);
  if (speaks) hear();
  io.advance(2);
  expect(silences(io)).toBe(expected);
});

const UP = '20c00318' + '00000022' + '00000011' + '00002710' + '00002710' + '00000000';

test('a packet finds its session by discriminator from any address, and the answers go where they went before', () => {
  const { io, pacer, up } = session();
  up();
  for (let round = 0; round < 10; round++) {
    io.advance(10);
    pacer.receive({ via: 'bfd', address: '192.0.2.2', ttl: 255, bytes: fromHex(UP) });
  }
  expect(silences(io)).toBe(0);
  expect(io.sent.at(-1)!.packet).toMatchObject({ address: PEER });
});

test.each([
  ['no discriminator', '00000000', 255],
  ['a wrong discriminator', '00000012', 255],
  ['TTL 254', '00000011', 254],
])('a packet from another address with %s takes no session down', (_, yours, ttl) => {
  const { io, pacer, up } = session();
  up();
  io.reports.length = 0;
  pacer.receive({ via: 'bfd', address: '192.0.2.2', ttl, bytes: fromHex(`2040031800000022${yours}${UP.slice(24)}`) });
  expect(io.reports).toEqual([]);
});

test('two peers with one link-local address are told apart by their links', () => {
  const io = new RecordingIo<BfdReport>();
  const pacer = new BfdPacer(io);
  ['eth0', 'eth1'].forEach((zone, index) => {
    const config = { ...base, address: 'fe80::2', localAddress: 'fe80::1', zone };
    pacer.order({ type: 'bfd.session', id: zone, config, discriminator: index + 1, state: 'Down', diagnostic: 0 });
  });
  const bytes = fromHex(`204003180000002200000000${UP.slice(24)}`);
  pacer.receive({ via: 'bfd', address: 'fe80::2', zone: 'eth0', ttl: 255, bytes });
  expect(io.reports).toMatchObject([{ type: 'bfd.received', id: 'eth0' }]);
});

const PASSWORD = { authentication: { type: 'simple-password', keyId: 2, keyFile: 'key' } } as const;

test('a simple password is sent as RFC 5880, 4.2 has it', () => {
  expect(toHex(session(PASSWORD).last())).toBe(
    '20440321' + '00000011' + '00000000' + '000f4240' + '00002710' + '00000000' + '010902' + '736563726574',
  );
});

test.each([
  ['the right one', '010902736563726574', { type: 'bfd.received' }],
  ['another', '010902736563726575', { why: 'its key differs' }],
  ['a shorter one', '0108027365637265', { why: 'its key differs' }],
  ['a longer one', '010a0273656372657400', { why: 'its key differs' }],
  ['another key id', '010903736563726574', { why: 'it uses another key id' }],
])('a simple password is checked, and never reported: %s', (_, section, report) => {
  const { io, deliver } = session(PASSWORD);
  deliver(fromHex(`204403${(24 + section.length / 2).toString(16)}0000002200000000${UP.slice(24)}${section}`));
  expect(io.reports).toMatchObject([report]);
  expect(JSON.stringify(io.reports)).not.toMatch(/secre|73656372/);
});

test.each<Partial<MandatorySection>>([{ demand: true }, { requiredMinRxUs: 0 }])(
  'a peer with %o gets no periodic packets until it changes its mind',
  (fields) => {
    const { io, hear, up } = session();
    up();
    hear(fields);
    io.sent.length = 0;
    io.advance(25);
    expect(io.sent).toEqual([]);
    hear();
    io.advance(10);
    expect(io.sent).not.toEqual([]);
  },
);

test('a peer in Demand mode is polled until it has heard of a change', () => {
  const { io, pacer, hear, up, last } = session();
  up();
  hear({ demand: true });
  io.sent.length = 0;
  const config = { ...base, multiplier: 5 };
  pacer.order({ type: 'bfd.session', id: 'pe2', config, discriminator: 0x11, state: 'Up', diagnostic: 0 });
  io.advance(20);
  expect(io.sent.length).toBeGreaterThan(2);
  expect(decodeControlPacket(last())).toMatchObject({ poll: true, detectMult: 5 });
  hear({ demand: true, final: true });
  io.sent.length = 0;
  io.advance(25);
  expect(io.sent).toEqual([]);
});
