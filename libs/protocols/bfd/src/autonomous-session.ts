import type { PacerIo, Packet, Timer } from '@belay/actors';
import { attempt, Malformed } from '@belay/wire';
import { decodeControlPacket, Diagnostic, isFirstPacket, type BfdState } from './messages';
import { PacedSession } from './paced-session';
import type { BfdReport, Remote } from './pacing';
import { bfdSession } from './session';

export interface Timing {
  intervalMs: number;
  multiplier: number;
}

export interface SessionOwner {
  /** The same array is sent for as long as the packet stays the same. */
  transmit(packet: Uint8Array): void;
  /** The peer's packets have changed, or with `undefined` the Detection Time has expired. */
  heard(remoteState: BfdState | undefined, state: BfdState): void;
  discarded(why: string): void;
}

/** The owner carries the packets, so the session has no addresses. */
const UNADDRESSED = { address: '', localAddress: '', multihop: false };

/**
 * A session that runs its state machine in the pacer, with no unit behind it, for sessions that come in thousands. It
 * stands between a PacedSession and the pacer's own `PacerIo`.
 */
export class AutonomousSession implements PacerIo<BfdReport> {
  private readonly paced: PacedSession;
  private remote: Remote | undefined;
  private isNews = false;

  constructor(
    private readonly io: Pick<PacerIo<never>, 'now' | 'random' | 'timer'>,
    private readonly owner: SessionOwner,
    discriminator: number,
    timing: Timing,
  ) {
    const config = { ...UNADDRESSED, ...timing };
    this.paced = new PacedSession(this, {
      type: 'bfd.session',
      id: '',
      config,
      discriminator,
      state: 'Down',
      diagnostic: Diagnostic.none,
    });
  }

  get now(): number {
    return this.io.now;
  }

  /** How far apart the peer's packets were to come, when it was last heard. */
  get receiveIntervalMs(): number {
    return Math.max(this.paced.order.config.intervalMs, (this.remote?.desiredMinTxUs ?? 0) / 1000);
  }

  /** Starts the session, or changes its timing. */
  run(timing: Timing): void {
    this.paced.follow({ ...this.paced.order, config: { ...UNADDRESSED, ...timing } });
  }

  stop(): void {
    this.paced.stop();
  }

  /** Takes a packet that the owner has found to be this session's. */
  receive(bytes: Uint8Array): void {
    const { paced, owner } = this;
    if (paced.takeRepeat(bytes, 0)) return;
    const packet = attempt(() => decodeControlPacket(bytes));
    if (packet instanceof Malformed) return owner.discarded('malformed');
    if (!isFirstPacket(packet) && packet.yourDiscriminator !== paced.order.discriminator)
      return owner.discarded('wrong-discriminator');
    this.isNews = false;
    paced.take(packet, bytes);
    if (this.isNews) this.advance(packet.state);
  }

  random(): number {
    return this.io.random();
  }

  timer(expire: () => void): Timer {
    return this.io.timer(expire);
  }

  send({ bytes }: Packet): void {
    this.owner.transmit(bytes);
  }

  report(report: BfdReport): void {
    if (report.type === 'bfd.silence') this.owner.heard(undefined, 'Down');
    if (report.type !== 'bfd.received') return;
    this.remote = report.remote;
    this.isNews = true;
  }

  count(_subject: string, name: string): void {
    this.owner.discarded(name);
  }

  key(): undefined {
    return undefined;
  }

  private advance(remoteState: BfdState): void {
    const { order } = this.paced;
    const arc = bfdSession.table.states[order.state].on?.[`${remoteState} received`];
    const state = (typeof arc === 'object' ? (arc as { target: BfdState }).target : arc) ?? order.state;
    const diagnostic =
      state === 'Down' ? Diagnostic.neighborSignaledDown : state === 'Up' ? Diagnostic.none : order.diagnostic;
    if (state !== order.state) this.paced.follow({ ...order, state, diagnostic });
    // After packets have overtaken each other, the peer would stay Up until this end's next one, a second later.
    else if (state === 'Down' && remoteState === 'Up') this.paced.follow(order);
    this.owner.heard(remoteState, state);
  }
}
