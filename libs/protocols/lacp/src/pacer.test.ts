import { RecordingIo } from '@belay/actors/testing';
import { fromHex, toHex } from '@belay/wire';
import { expect, test } from 'vitest';
import { LacpPacer } from './pacer';
import type { LacpReport } from './pacing';
import { decodeSlowFrame, encodeLacpdu, encodeSlowFrame, LacpState, type PortInfo } from './messages';

const STANDBY = LacpState.activity | LacpState.shortTimeout | LacpState.aggregation;
const ACTIVE = STANDBY | LacpState.synchronization | LacpState.collecting | LacpState.distributing;
const pe: PortInfo = {
  systemPriority: 100,
  system: '02:00:00:00:01:00',
  key: 10,
  portPriority: 200,
  port: 0x9001,
  state: STANDBY,
};
const ce: PortInfo = {
  systemPriority: 0xffff,
  system: '02:ce:00:00:00:01',
  key: 1,
  portPriority: 255,
  port: 2,
  state: ACTIVE,
};

function port(actor = pe, periodMs = 1000) {
  const io = new RecordingIo<LacpReport>();
  const pacer = new LacpPacer(io);
  const become = (own: PortInfo) =>
    pacer.order({ type: 'lacp.port', port: 'ac0', mac: '02:00:00:00:00:aa', actor: own, partner: ce, periodMs });
  become(actor);
  const deliver = (bytes: Uint8Array) => pacer.receive({ via: 'link', interface: 'ac0', bytes });
  return {
    io,
    pacer,
    deliver,
    become,
    hear: (from = ce, seen = actor) => deliver(encodeLacpdu(ce.system, from, seen)),
    say: (state: number, priority: number) => pacer.order({ type: 'lacp.actor', port: 'ac0', state, priority }),
    said: () =>
      io.sent.map(({ at, packet }) => [Math.round(at), (decodeSlowFrame(packet.bytes)!.pdu as any).actor.state]),
  };
}

test('a LACPDU has its fields where IEEE 802.1AX puts them', () => {
  const parts = [
    '0180c2000002 0200000000aa 8809 01 01',
    '01 14 0064 020000000100 000a 00c8 9001 07 000000',
    '02 14 ffff 02ce00000001 0001 00ff 0002 3f 000000',
    `03 10 0000 ${'00'.repeat(12)} 00 00 ${'00'.repeat(50)}`,
  ];
  expect(toHex(port().io.sent[0]!.packet.bytes)).toBe(parts.join('').replaceAll(' ', ''));
});

test.each([1000, 30_000])('a port sendsLacpdus at least every %i ms', (periodMs) => {
  const { io } = port(pe, periodMs);
  io.advance(10 * periodMs);
  expect(io.sent).toHaveLength(11);
});

test('a negotiation leaves one LACPDU to open the port and one to close it', () => {
  const { io, hear, say, said } = port();
  hear(ce, { ...pe, key: 99 });
  io.advance(5);
  hear();
  for (const priority of [201, 202, 203]) say(STANDBY, priority);
  io.advance(300);
  say(ACTIVE, 100);
  io.advance(300);
  say(STANDBY, 100);
  expect(said()).toEqual([
    [0, STANDBY],
    [305, ACTIVE],
    [605, STANDBY],
  ]);
});

test('a plan puts its ports in sync at once, and no others', () => {
  const { io, pacer, said } = port();
  pacer.order({ type: 'lacp.plan', port: 'ac0', plan: { name: 'loss of pe1', priority: 100 } });
  pacer.order({ type: 'lacp.carry-out', plan: 'loss of pe3' });
  io.advance(5);
  pacer.order({ type: 'lacp.carry-out', plan: 'loss of pe1' });
  expect(said()).toEqual([
    [0, STANDBY],
    [5, ACTIVE],
  ]);
});

test.each([
  ['port number', { port: 0xe001 }, ['out of sync', 'sent']],
  ['system', { system: '02:00:00:00:01:01' }, ['out of sync', 'sent']],
  ['port priority', { portPriority: 1 }, []],
])('a LACPDU with a new %s waits, and is reported if that has closed a port which the CE uses', (_, change, held) => {
  const { io, hear, say, become } = port({ ...pe, state: ACTIVE });
  say(STANDBY, 201);
  say(ACTIVE, 200);
  hear(ce, { ...pe, state: ACTIVE });
  become({ ...pe, ...change, state: STANDBY | LacpState.synchronization });
  io.advance(1100);
  expect(io.reports.flatMap((report) => (report.type === 'lacp.held' ? report.to : []))).toEqual(held);
});

test('no more than three LACPDUs go out in any second, and the last change is not lost', () => {
  const { io, say, said } = port();
  for (let change = 0; change <= 100; change++) {
    say(change % 2 ? STANDBY : ACTIVE, 100);
    io.advance(50);
  }
  io.advance(1000);
  expect(Math.min(...io.sent.slice(3).map(({ at }, index) => at - io.sent[index]!.at))).toBeGreaterThanOrEqual(1000);
  expect(said().at(-1)![1]).toBe(ACTIVE);
});

test('a port that stops with its three LACPDUs spent still says that it is out of sync, once', () => {
  const { io, pacer, say, said } = port();
  for (const state of [STANDBY | LacpState.synchronization, ACTIVE, STANDBY]) say(state, 100);
  expect(said().at(-1)![1]).toBe(ACTIVE);
  const before = said().length;
  for (let time = 0; time < 2; time++) pacer.order({ type: 'lacp.quiet', port: 'ac0' });
  expect(said().slice(before)).toEqual([expect.arrayContaining([STANDBY])]);
  io.advance(5000);
  expect(said()).toHaveLength(before + 1);
});

test.each([
  [STANDBY, 3000],
  [STANDBY & ~LacpState.shortTimeout, 90_000],
])('in state %i only a change, and %i ms of silence, are reported', (state, timeoutMs) => {
  const { io, hear } = port({ ...pe, state });
  hear();
  hear();
  io.advance(timeoutMs - 1);
  expect(io.reports).toHaveLength(1);
  io.advance(1);
  hear();
  expect(io.reports.map(({ type }) => type)).toEqual(['lacp.received', 'lacp.silence', 'lacp.received']);
});

test('a partner that has this port wrong is answered, unless the two LACPDUs may have crossed', () => {
  const { io, hear } = port();
  hear();
  hear(ce, { ...pe, key: 99 });
  expect(io.sent).toHaveLength(1);
  io.advance(20);
  expect(io.sent).toHaveLength(2);
});

test("a CE's churn is policed, and its latest state still arrives", () => {
  const { io, hear } = port();
  for (let key = 1; key <= 1000; key++) {
    hear({ ...ce, key });
    io.advance(1);
  }
  io.advance(250);
  expect(io.reports.length).toBeLessThan(20);
  expect(io.reports.at(-1)).toMatchObject({ actor: { key: 1000 } });
});

test('a Marker is answered, and a malformed frame only counted', () => {
  const { io, deliver } = port();
  const pdu = { version: 1, tlvType: 1, length: 16, requesterPort: 2, requesterSystem: ce.system, transaction: 77 };
  deliver(encodeSlowFrame({ source: ce.system, type: 'Marker', pdu }));
  deliver(fromHex('0180c200000202ce00000001880901010113'));
  expect(decodeSlowFrame(io.sent.at(-1)!.packet.bytes)!.pdu).toEqual({ ...pdu, tlvType: 2 });
  expect(io.reports).toEqual([]);
  expect(io.counts).toEqual({ 'lacp/ac0 malformed': 1 });
});

test("a LACPDU to another address than the Slow Protocols' is not the partner's, and one with other TLV types is", () => {
  const { io, deliver } = port();
  deliver(encodeLacpdu(ce.system, ce, pe).with(5, 0x00));
  expect(io.reports).toEqual([]);
  deliver(encodeLacpdu(ce.system, ce, pe).with(15, 2).with(16, 0x7f));
  expect(io.reports).toMatchObject([{ type: 'lacp.received', actor: ce }]);
});
