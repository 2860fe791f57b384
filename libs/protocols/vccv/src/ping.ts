import type { PacerIo, Timer } from '@belay/actors';
import { EchoUse, nextSequence, SMALL_OCTETS, type EchoChannel } from './echo-channel';
import type { PingResult } from './pacing';

const TIMED_ECHOES = 3;
const TIMEOUT_MS = 1000;
/** The search ends with the best that it has found by then. */
const LONGEST_MS = 10_000;
const COPIES_OF_A_SIZE = 3;
/** How long large echoes are awaited after the small one that was sent behind them has returned. */
const OVERTAKING_MS = 5;
/** The search goes up to this, or to the service's own size if that is larger. */
const LARGEST_TRIED_OCTETS = 16_384;

/** One run of `belay ping` in one pseudowire: it times a few small echoes, and then bisects for the largest frame. */
export class Ping {
  readonly listeners: ((result: PingResult) => void)[] = [];
  private readonly roundTrips: number[] = [];
  private readonly timer: Timer;
  private readonly endsAt: number;
  private sequence: number;
  private timed = 0;
  private sentAt = 0;
  /** The largest size that has passed, the smallest that has not, and the one that is being tried. */
  private passed = 0;
  private failed: number;
  private trying: number | undefined;

  constructor(
    private readonly io: Pick<PacerIo<never>, 'now' | 'random' | 'timer'>,
    private readonly channel: EchoChannel,
    private readonly fullFrame: number,
  ) {
    // A late reply to an earlier run must not be taken for this one's.
    this.sequence = Math.floor(io.random() * 0x10000);
    this.failed = Math.max(LARGEST_TRIED_OCTETS, fullFrame) + 1;
    this.endsAt = io.now + LONGEST_MS;
    this.timer = io.timer(() => this.next());
    this.timer.setAt(io.now);
  }

  replied(sequence: number, octets: number): void {
    if (sequence !== this.sequence) return;
    const { now } = this.io;
    this.passed = Math.max(this.passed, octets);
    if (this.trying === undefined) this.roundTrips.push(now - this.sentAt);
    if (octets >= (this.trying ?? 0)) this.next();
    else this.timer.setAt(now + OVERTAKING_MS);
  }

  end(): void {
    const { timed: sent, roundTrips, passed, fullFrame } = this;
    const received = roundTrips.length;
    const roundTripMs = received > 0 ? Math.round(Math.min(...roundTrips) * 1000) / 1000 : null;
    this.timer.stop();
    for (const listener of this.listeners.splice(0))
      listener({ sent, received, roundTripMs, largestFrame: passed || null, fullFrame });
  }

  private next(): void {
    const { io, channel, trying, passed, fullFrame } = this;
    if (trying !== undefined && passed < trying) this.failed = trying;
    this.sequence = nextSequence(this.sequence);
    if (this.timed < TIMED_ECHOES) this.timed++;
    else if (passed === 0 || passed + 1 >= this.failed || io.now >= this.endsAt) return this.end();
    else {
      this.trying = trying === undefined ? fullFrame : (passed + this.failed) >> 1;
      for (let copy = 0; copy < COPIES_OF_A_SIZE; copy++) channel.echo(EchoUse.ping, this.sequence, this.trying);
    }
    channel.echo(EchoUse.ping, this.sequence, SMALL_OCTETS);
    this.sentAt = io.now;
    this.timer.setAt(io.now + TIMEOUT_MS);
  }
}
