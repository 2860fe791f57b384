import type { PacerIo, PseudowirePacket, Timer } from '@belay/actors';

const ROUND_MS = 1;
const LEAST_A_ROUND = 256;
/** A long queue is sent in about this many rounds, which also bounds it. */
const ROUNDS_A_QUEUE = 100;

/** Sends a few packets at a time, so that thousands of probes that are due together delay no other keepalive. */
export class Outbox {
  private readonly queue: PseudowirePacket[] = [];
  private readonly timer: Timer;

  constructor(private readonly io: Pick<PacerIo<never>, 'now' | 'timer' | 'send'>) {
    this.timer = io.timer(() => this.flush());
  }

  /** The packet must not change afterwards. */
  add(packet: PseudowirePacket): void {
    if (this.queue.push(packet) === 1) this.timer.setAt(this.io.now);
  }

  private flush(): void {
    const { queue, io } = this;
    for (const packet of queue.splice(0, Math.max(LEAST_A_ROUND, queue.length / ROUNDS_A_QUEUE))) io.send(packet);
    if (queue.length > 0) this.timer.setAt(io.now + ROUND_MS);
  }
}
