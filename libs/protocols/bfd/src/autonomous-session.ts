import type { PacerIo } from '@belay/actors';
import { attempt, Malformed } from '@belay/wire';
import { decodeControlPacket, Diagnostic, encodePlainPacket, isFirstPacket } from './messages';
import type { BfdState, ControlPacket } from './messages';
import { bfdSession } from './session';
import type { SharedWakeUps, Sleeper } from './shared-wake-ups';
import { gridMsOf, nextTransmitTime, SLOW_US } from './transmit-times';

export interface Timing {
  intervalMs: number;
  multiplier: number;
}

export interface SessionHost extends Pick<PacerIo<never>, 'now' | 'random'> {
  readonly wakeUps: SharedWakeUps;
  /** Until then, a silence may come of this node's own stall. */
  readonly excusedUntil: number;
}

export interface SessionOwner {
  /** The same array is sent for as long as the packet stays the same. */
  transmit(packet: Uint8Array): void;
  /** A packet of the peer's has been taken, or with `undefined` the Detection Time has expired. */
  heard(remoteState: BfdState | undefined, state: BfdState): void;
  discarded(why: string): void;
  /** When a repeated packet last came that the session has not been told of. */
  lastRepeatAt(): number;
}

function stateAfter(state: BfdState, remoteState: BfdState): BfdState {
  const arc = bfdSession.table.states[state].on?.[`${remoteState} received`];
  return (typeof arc === 'object' ? (arc as { target: BfdState }).target : arc) ?? state;
}

/**
 * A session of the kind that comes in thousands. It has no unit, authentication or timers of its own, and a packet in
 * steady state touches only this object: at that scale, each further one is a miss of the processor's cache.
 */
export class AutonomousSession implements Sleeper {
  wakesAt = Infinity;
  /** How far apart the peer's packets came when it last said Up. */
  receiveIntervalMs = 0;
  private sentAt = -Infinity;
  private transmitAt = Infinity;
  private heardAt = Infinity;
  /** What follows from the two ends' intervals (RFC 5880, 6.8.2 to 6.8.4). */
  private transmitMs = Infinity;
  private detectionMs = 0;
  private multiplier = 0;
  private outgoing: Uint8Array | undefined;
  private state: BfdState = 'Down';
  private diagnostic: number = Diagnostic.none;
  private remote: ControlPacket | undefined;
  private rxUs = 0;
  /** The intervals that the peer has confirmed. While `isPolling`, they are not the advertised ones. */
  private confirmedTxUs = SLOW_US;
  private confirmedRxUs = 0;
  private isPolling = false;

  constructor(
    private readonly host: SessionHost,
    private readonly owner: SessionOwner,
    private readonly discriminator: number,
  ) {}

  private get txUs(): number {
    return this.state === 'Up' ? this.rxUs : Math.max(this.rxUs, SLOW_US);
  }

  /** Starts the session, or changes its timing. */
  run({ intervalMs, multiplier }: Timing): void {
    this.rxUs = Math.round(intervalMs * 1000);
    this.multiplier = multiplier;
    this.announce();
  }

  stop(): void {
    this.wakesAt = Infinity;
  }

  /** Takes a packet that equals the last one for which `receive` returned true. */
  repeated(): void {
    this.heardAt = this.host.now;
  }

  /** Returns whether the same packet again would change nothing, until the owner next hears of the session. */
  receive(bytes: Uint8Array): boolean {
    const packet = attempt(() => decodeControlPacket(bytes));
    if (packet instanceof Malformed) return this.discard('malformed');
    if (packet.authentication) return this.discard('authentication-failures');
    if (!isFirstPacket(packet) && packet.yourDiscriminator !== this.discriminator)
      return this.discard('wrong-discriminator');
    const [before, state] = [this.state, stateAfter(this.state, packet.state)];
    this.remote = packet;
    this.heardAt = this.host.now;
    this.outgoing = undefined;
    if (packet.final) this.confirm();
    if (state !== before) this.enter(state, Diagnostic.neighborSignaledDown);
    // After packets have overtaken each other, the peer would stay Up until this end's next one, a second later.
    else if (state === 'Down' && packet.state === 'Up') this.announce();
    else this.negotiate();
    if (packet.poll) this.owner.transmit(this.encode(false, true));
    this.owner.heard(packet.state, state);
    return state === 'Up' && packet.state === 'Up' && !packet.poll && !packet.final;
  }

  wake(): void {
    const { now } = this.host;
    if (this.isSilentBy(now)) {
      this.remote = undefined;
      this.heardAt = Infinity;
      this.enter('Down', Diagnostic.detectionTimeExpired);
      return this.owner.heard(undefined, 'Down');
    }
    if (now >= this.transmitAt) this.transmit();
    this.sleep();
  }

  private get silentAt(): number {
    return Math.max(this.heardAt + this.detectionMs, this.host.excusedUntil);
  }

  private isSilentBy(time: number): boolean {
    if (time < this.silentAt) return false;
    this.heardAt = Math.max(this.heardAt, this.owner.lastRepeatAt());
    return time >= this.silentAt;
  }

  private discard(why: string): false {
    this.owner.discarded(why);
    return false;
  }

  private enter(state: BfdState, whyDown: number): void {
    if (state === 'Up') this.diagnostic = Diagnostic.none;
    else if (state === 'Down' && this.state !== 'Down') this.diagnostic = whyDown;
    this.state = state;
    this.announce();
  }

  private confirm(): void {
    this.confirmedTxUs = this.txUs;
    this.confirmedRxUs = this.rxUs;
    this.isPolling = false;
  }

  /** Tells the peer of a change at once, and polls for new intervals (RFC 5880, 6.5 and 6.8.3). */
  private announce(): void {
    if (this.state !== 'Up') this.confirm();
    else if (this.txUs !== this.confirmedTxUs || this.rxUs !== this.confirmedRxUs) this.isPolling = true;
    this.outgoing = undefined;
    this.transmit();
    this.negotiate();
  }

  private negotiate(): void {
    const { remote, state, transmitMs: before } = this;
    const requiredUs = remote?.requiredMinRxUs ?? 1;
    // RFC 5880, 6.8.7: a peer in Demand mode, or one that requires none, gets no periodic packet.
    const isQuiet = requiredUs === 0 || (remote?.demand && remote.state === 'Up' && state === 'Up' && !this.isPolling);
    this.transmitMs = isQuiet ? Infinity : Math.max(Math.min(this.txUs, this.confirmedTxUs), requiredUs) / 1000;
    if (remote) {
      const intervalMs = Math.max(this.rxUs, this.confirmedRxUs, remote.desiredMinTxUs) / 1000;
      this.detectionMs = remote.detectMult * intervalMs;
      if (remote.state === 'Up') this.receiveIntervalMs = intervalMs;
    }
    if (this.transmitMs !== before) this.schedule();
    this.sleep();
  }

  private transmit(): void {
    this.owner.transmit((this.outgoing ??= this.encode(this.isPolling, false)));
    this.sentAt = this.host.now;
    this.schedule();
  }

  private schedule(): void {
    const { sentAt, transmitMs, multiplier, host } = this;
    this.transmitAt =
      transmitMs === Infinity
        ? Infinity
        : Math.max(host.now, nextTransmitTime(sentAt, transmitMs, multiplier, host.random()));
  }

  /** A packet that comes in time only moves `heardAt`, so a wake-up for a silence may find none. */
  private sleep(): void {
    const { transmitAt, host } = this;
    if (!this.isSilentBy(transmitAt)) return host.wakeUps.enter(this, transmitAt);
    const gridMs = gridMsOf(this.rxUs / 1000, 1);
    host.wakeUps.enter(this, Math.min(transmitAt, Math.ceil(this.silentAt / gridMs) * gridMs));
  }

  private encode(poll: boolean, final: boolean): Uint8Array {
    return encodePlainPacket({
      diagnostic: this.diagnostic,
      state: this.state,
      poll,
      final,
      detectMult: this.multiplier,
      myDiscriminator: this.discriminator,
      yourDiscriminator: this.remote?.myDiscriminator ?? 0,
      desiredMinTxUs: this.txUs,
      requiredMinRxUs: this.rxUs,
    });
  }
}
