import { RecordingIo } from '@belay/actors/testing';
import { expect, test } from 'vitest';
import { decodeMessage, encodeMessage, type Message } from './messages';
import { LmpPacer, RATE_LIMIT } from './pacer';
import type { LmpReport } from './pacing';
import { isBefore, nextMessageId, nextTxSeqNum } from './sequence';

function channel() {
  const io = new RecordingIo<LmpReport>();
  const pacer = new LmpPacer(io);
  pacer.order({
    ...{ type: 'lmp.channel', id: 1, neighbor: 'b', nodeId: '10.0.0.2', address: '10.0.0.2', localAddress: '10.0.0.1' },
    ...{
      agreed: { helloIntervalMs: 150, helloDeadIntervalMs: 500, remoteId: 2, generation: 1 },
      controlChannelDown: false,
      restart: false,
    },
  });
  const receive = (message: Message, address = '10.0.0.2') =>
    pacer.receive({ via: 'lmp', address, bytes: encodeMessage(message) });
  const hello = (txSeqNum: number, rcvSeqNum: number) =>
    receive({ type: 'Hello', localCcId: 2, hello: { txSeqNum, rcvSeqNum } });
  const lastSent = () => Object.values((decodeMessage(io.sent.at(-1)!.packet.bytes) as Message<'Hello'>).hello);
  return { io, receive, hello, lastSent };
}

test('Hellos count as in the example of 3.2.2, go at least every interval, and make one report', () => {
  const { io, hello, lastSent } = channel();
  expect(lastSent()).toEqual([1, 0]);
  for (const number of [1, 2, 3]) {
    hello(number, number);
    io.advance(150);
    expect(lastSent()).toEqual([number + 1, number]);
  }
  expect(io.reports).toEqual([{ type: 'lmp.hello', id: 1, generation: 1, isEcho: true }]);
});

test('a Hello with an unexpected sequence number is discarded, and does not hold off the dead interval', () => {
  const { io, hello } = channel();
  hello(5, 1);
  io.advance(499);
  for (const [tx, rcv] of [
    [0, 2],
    [4, 2],
    [6, 9],
  ])
    hello(tx!, rcv!);
  expect(io.counts).toEqual({ 'lmp/b wrong-sequence': 3 });
  expect(io.reports).toHaveLength(1);
  io.advance(1);
  expect(io.reports.at(-1)).toMatchObject({ type: 'lmp.silence', heardAt: [0] });
});

test('a Config too long to be answered is refused', () => {
  const { io, receive } = channel();
  receive({
    type: 'Config',
    localCcId: 2,
    messageId: 1,
    localNodeId: '10.0.0.2',
    behaviorConfig: { flags: '00'.repeat(65_488), negotiable: true },
  });
  expect(io.counts).toEqual({ 'lmp/b malformed': 1 });
  expect(io.reports).toEqual([]);
});

test('sequence numbers wrap, and TxSeqNum skips 0 and 1', () => {
  expect(nextTxSeqNum(0xffff_ffff)).toBe(2);
  expect(nextMessageId(0xffff_ffff)).toBe(0);
  expect(isBefore(0xffff_ffff, 2)).toBe(true);
  expect(isBefore(2, 0xffff_ffff)).toBe(false);
  expect(isBefore(7, 7)).toBe(false);
});

test('only a configured neighbour is heard, and only so often, though its Hellos still count', () => {
  const { io, receive, hello } = channel();
  receive({ type: 'ChannelStatusAck', messageIdAck: 1 }, '10.0.0.3');
  for (let count = 0; count < RATE_LIMIT.burst + 10; count++) receive({ type: 'ChannelStatusAck', messageIdAck: 1 });
  hello(1, 0);
  expect(io.counts).toEqual({ 'lmp unknown-senders': 1, 'lmp/b rate-limited': 10 });
  expect(io.reports.length).toEqual(RATE_LIMIT.burst + 1);
  expect(io.reports.at(-1)!.type).toBe('lmp.hello');
});
