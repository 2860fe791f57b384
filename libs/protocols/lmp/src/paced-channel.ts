import type { PacerIo, Timer } from '@belay/actors';
import { encodeMessage, type Message } from './messages';
import type { ChannelOrder, LmpReport } from './pacing';
import { isBefore, nextTxSeqNum } from './sequence';

const REMEMBERED_HELLOS = 4;
/** Hellos are sent at this share of HelloInterval, because the interval is a maximum and timers run late. */
const HELLO_INTERVAL_SHARE = 0.9;

const freshSequence = () => ({ tx: 1, previousTx: 0, rcv: 0, isEchoed: false, isDown: false, heardAt: [] as number[] });

/** One control channel's Hellos (RFC 4204, 3.2.2), with events 13 and 16 of Figure 3. */
export class PacedChannel {
  private sequence = freshSequence();
  private readonly sending: Timer;
  private readonly dead: Timer;

  constructor(
    private readonly io: PacerIo<LmpReport>,
    public order: ChannelOrder,
  ) {
    this.sending = io.timer(() => this.sendHello());
    this.dead = io.timer(() =>
      io.report({ type: 'lmp.silence', ...this.identity, heardAt: [...this.sequence.heardAt] }),
    );
    this.restart();
  }

  follow(order: ChannelOrder): void {
    const before = this.order;
    this.order = order;
    if (order.agreed?.generation !== before.agreed?.generation) this.restart();
    else if (order.controlChannelDown && !before.controlChannelDown) this.sendHello();
  }

  take({ hello: { txSeqNum, rcvSeqNum }, controlChannelDown }: Message<'Hello'>): void {
    const { io, sequence, order } = this;
    if (controlChannelDown) {
      if (!sequence.isDown) io.report({ type: 'lmp.neighbor-down', ...this.identity });
      sequence.isDown = true;
      return;
    }
    const isStart = txSeqNum === 1 && rcvSeqNum === 0;
    const isInOrder = txSeqNum !== 0 && (sequence.rcv === 0 || !isBefore(txSeqNum, sequence.rcv));
    const isExpected = isInOrder && (rcvSeqNum === sequence.tx || rcvSeqNum === sequence.previousTx);
    if (!isStart && !isExpected) return io.count(`lmp/${order.neighbor}`, 'wrong-sequence');
    const isFirst = sequence.rcv === 0;
    const isEcho = rcvSeqNum === sequence.tx;
    sequence.rcv = txSeqNum;
    if (sequence.heardAt.push(io.now) > REMEMBERED_HELLOS) sequence.heardAt.shift();
    if (isFirst || (isEcho && !sequence.isEchoed)) io.report({ type: 'lmp.hello', ...this.identity, isEcho });
    // The Hello sent at the start may have come before the neighbour was ready for it.
    if (isFirst) this.sendHello();
    if (isEcho) Object.assign(sequence, { isEchoed: true, previousTx: sequence.tx, tx: nextTxSeqNum(sequence.tx) });
    this.watch();
  }

  stop(): void {
    this.sending.stop();
    this.dead.stop();
  }

  private get identity() {
    return { id: this.order.id, generation: this.order.agreed?.generation ?? 0 };
  }

  private restart(): void {
    this.stop();
    this.sequence = freshSequence();
    if (!this.order.agreed?.helloIntervalMs) return;
    this.sendHello();
    this.watch();
  }

  private watch(): void {
    const deadMs = this.order.agreed?.helloDeadIntervalMs;
    if (deadMs) this.dead.setAt(this.io.now + deadMs);
  }

  private sendHello(): void {
    const { id, address, localAddress, agreed, controlChannelDown, restart } = this.order;
    if (!agreed || address === undefined) return;
    const hello = { txSeqNum: this.sequence.tx, rcvSeqNum: this.sequence.rcv };
    const bytes = encodeMessage({ type: 'Hello', controlChannelDown, restart, localCcId: id, hello });
    this.io.send({ via: 'lmp', address, localAddress, bytes });
    if (agreed.helloIntervalMs > 0) this.sending.setAt(this.io.now + agreed.helloIntervalMs * HELLO_INTERVAL_SHARE);
  }
}
