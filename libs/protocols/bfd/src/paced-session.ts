import { sameJson, type PacerIo, type Timer } from '@belay/actors';
import { sameBytes } from '@belay/wire';
import { type Arrival, HopChoice } from './hop-choice';
import { Keyring } from './keyring';
import type { BfdReport, Remote, SessionOrder } from './pacing';
import { Diagnostic, encodePlainPacket, type ControlPacket } from './messages';
import { nextTransmitTime, SLOW_US } from './transmit-times';

const ARRIVALS_KEPT = 4;
/** A packet that has waited longer than this for the pacer counts as that old. */
const LONGEST_WAIT_MS = 3;
/** Siblings whose Detection Times end this close go Down in one report, so that one step gives the peer up. */
const TOGETHER_MS = 0.25;
const REFUSAL_REPORT_INTERVAL_MS = 10_000;

interface Intervals {
  txUs: number;
  rxUs: number;
}

/** The timing of one session: transmission, Poll and Final, and the Detection Time (RFC 5880, 6.8.2 to 6.8.7). */
export class PacedSession {
  readonly subject: string;
  readonly keys: Keyring;
  readonly choice: HopChoice;
  isListening = true;
  /** Of a peer's primary session and its session over the core, the other. They transmit and time out together. */
  sibling: PacedSession | undefined;
  private advertised: Intervals = { txUs: SLOW_US, rxUs: 0 };
  /** The intervals that the peer has confirmed. They differ from `advertised` during a Poll Sequence. */
  private confirmed: Intervals = this.advertised;
  private remote: Remote | undefined;
  private remoteDemands = false;
  private isReported = false;
  private refusedAt = -Infinity;
  /** The bytes of the periodic packet in each direction, cached so that steady state encodes and decodes nothing. */
  private outgoing: Uint8Array | undefined;
  private incoming: Uint8Array | undefined;
  private sentAt = -Infinity;
  private readonly arrivals = new Float64Array(ARRIVALS_KEPT);
  private arrivalCount = 0;
  private hadGrace = false;
  /** The pacer's `stalledMs` at the last packet. */
  private stalledBefore = 0;
  private readonly transmission: Timer;
  private readonly detection: Timer;
  private readonly sequenceMemory: Timer;

  constructor(
    private readonly io: PacerIo<BfdReport>,
    public order: SessionOrder,
  ) {
    this.subject = `bfd/${order.id}`;
    this.keys = new Keyring(io, order);
    this.choice = new HopChoice(order.config);
    this.transmission = io.timer(() => this.transmit());
    this.detection = io.timer(() => this.onDetectionTime());
    this.sequenceMemory = io.timer(() => this.keys.forgetSequences());
  }

  private get isPolling(): boolean {
    return this.confirmed !== this.advertised;
  }

  private get detectionMs(): number {
    if (!this.remote) return 0;
    const { detectMult, desiredMinTxUs } = this.remote;
    return (detectMult * Math.max(this.advertised.rxUs, this.confirmed.rxUs, desiredMinTxUs)) / 1000;
  }

  follow(order: SessionOrder): void {
    const { authentication, intervalMs } = order.config;
    this.keys.configure(authentication);
    const isChanged = !sameJson(order, this.order);
    if (order.state !== this.order.state) this.isReported = false;
    this.order = order;
    const isUp = order.state === 'Up';
    const rxUs = Math.round(intervalMs * 1000);
    const wanted = { txUs: isUp ? rxUs : Math.max(rxUs, SLOW_US), rxUs };
    // RFC 5880, 6.6: a peer in Demand mode gets no periodic packet, so any change is repeated until it answers.
    if (!sameJson(wanted, this.advertised) || (this.remoteDemands && isChanged)) this.advertised = wanted;
    if (!isUp) this.confirmed = this.advertised;
    this.outgoing = this.incoming = undefined;
    if (this.detection.running) this.detection.setAt(this.arrivalAgo(0) + this.detectionMs);
    this.transmit();
  }

  stopListening(): void {
    this.isListening = false;
    this.detection.stop();
    this.sequenceMemory.stop();
  }

  stop(): void {
    this.stopListening();
    this.transmission.stop();
  }

  /** Accepts a packet that equals the previous one without decoding it. Returns false for any other packet. */
  takeRepeat(bytes: Uint8Array, waitedMs: number): boolean {
    if (!this.incoming || !sameBytes(bytes, this.incoming)) return false;
    this.heard(Math.min(Math.max(waitedMs, 0), LONGEST_WAIT_MS));
    return true;
  }

  take(packet: ControlPacket, bytes: Uint8Array, arrival?: Arrival): void {
    if (arrival && !this.choice.admits(packet, arrival)) return;
    const discardReason = this.keys.discardReason(packet, bytes);
    const mayHaveRestarted = packet.myDiscriminator !== this.remote?.discriminator;
    if (discardReason) return this.refuse('authentication-failures', discardReason, mayHaveRestarted);
    const { state, diagnostic, myDiscriminator: discriminator, desiredMinTxUs, requiredMinRxUs, detectMult } = packet;
    const remote = { state, diagnostic, discriminator, desiredMinTxUs, requiredMinRxUs, detectMult };
    const intervalBefore = this.transmitIntervalMs();
    if (!this.isReported || !sameJson(remote, this.remote)) {
      this.io.report({ type: 'bfd.received', id: this.order.id, remote });
      this.isReported = true;
      this.outgoing = undefined;
    }
    this.remote = remote;
    if (arrival) this.choice.heard(packet, arrival);
    this.remoteDemands = packet.demand && state === 'Up';
    if (packet.final && this.isPolling) {
      this.confirmed = this.advertised;
      this.outgoing = undefined;
    }
    if (this.transmitIntervalMs() !== intervalBefore) this.schedule();
    if (packet.poll) this.send(this.encode({ poll: false, final: true }));
    this.incoming = packet.poll || packet.final || packet.authentication ? undefined : Uint8Array.from(bytes);
    this.heard();
    if (packet.authentication) this.sequenceMemory.setAt(this.io.now + 2 * this.detectionMs);
  }

  /** While the session is Up, only a packet that may be a restarted peer's is reported. */
  refuse(counter: string, why: string, mayHaveRestarted = false): void {
    this.io.count(this.subject, counter);
    const isUp = this.order.state === 'Up';
    if ((isUp && !mayHaveRestarted) || this.io.now < this.refusedAt + REFUSAL_REPORT_INTERVAL_MS) return;
    this.refusedAt = this.io.now;
    // The next good packet is reported, which ends the refusal.
    if (isUp) this.isReported = false;
    this.io.report({ type: 'bfd.refused', id: this.order.id, why });
  }

  private heard(agoMs = 0): void {
    const at = (this.arrivals[this.arrivalCount++ % ARRIVALS_KEPT] = Math.round((this.io.now - agoMs) * 1000) / 1000);
    this.hadGrace = false;
    this.stalledBefore = this.io.stalledMs;
    this.detection.setAt(at + this.detectionMs);
  }

  private arrivalAgo(packets: number): number {
    return this.arrivals[(this.arrivalCount - 1 - packets) % ARRIVALS_KEPT] as number;
  }

  /** What stalled this pacer may have held the peer's packets up too, so that time does not count against the peer, once. */
  private onDetectionTime(): void {
    const { now, stalledMs } = this.io;
    const graceMs = this.hadGrace ? 0 : Math.min(stalledMs - this.stalledBefore, this.detectionMs);
    const other = this.sibling?.detection;
    if (graceMs > 0) {
      this.hadGrace = true;
      this.detection.setAt(now + graceMs);
    } else if (other?.running && other.deadline > now && other.deadline < now + TOGETHER_MS)
      this.detection.setAt(other.deadline);
    else this.reportSilence();
  }

  private reportSilence(): void {
    const { id, state } = this.order;
    const kept = Math.min(this.arrivalCount, ARRIVALS_KEPT);
    const heardAt = Array.from({ length: kept }, (_, index) => this.arrivalAgo(kept - 1 - index));
    this.io.report({ type: 'bfd.silence', id, detectionMs: this.detectionMs, heardAt });
    this.remote = this.incoming = this.outgoing = undefined;
    this.choice.silence();
    this.remoteDemands = false;
    // Go Down without waiting for the unit's order: no packet may say Up without the peer's discriminator.
    if (state === 'Up' || state === 'Init') {
      this.follow({ ...this.order, state: 'Down', diagnostic: Diagnostic.detectionTimeExpired });
    } else this.schedule();
  }

  private transmitIntervalMs(): number {
    const requiredUs = this.remote?.requiredMinRxUs ?? 1;
    const isQuiet = this.remoteDemands && this.order.state === 'Up' && !this.isPolling;
    if (requiredUs === 0 || isQuiet) return Infinity;
    return Math.max(Math.min(this.advertised.txUs, this.confirmed.txUs), requiredUs) / 1000;
  }

  private schedule(followsPrimary = false): void {
    const intervalMs = this.transmitIntervalMs();
    if (intervalMs === Infinity) return this.transmission.stop();
    if (followsPrimary) return this.transmission.setAt(this.sentAt + intervalMs * 1.1);
    this.transmission.setAt(nextTransmitTime(this.sentAt, intervalMs, this.order.config.multiplier, this.io.random()));
  }

  private transmit(followsPrimary = false): void {
    this.send((this.outgoing ??= this.encode({ poll: this.isPolling, final: false })));
    this.sentAt = this.io.now;
    this.schedule(followsPrimary);
    const { state, corePeer } = this.order;
    if (state === 'Up' && corePeer === undefined && this.sibling?.order.state === 'Up') this.sibling.transmit(true);
  }

  private send(section: Uint8Array): void {
    for (const bytes of this.keys.sign(section)) this.sendSigned(bytes);
  }

  private sendSigned(bytes: Uint8Array): void {
    const { address, localAddress, zone } = this.order.config;
    const { corePeer: peer } = this.order;
    if (peer !== undefined) return this.io.send({ via: 'core', peer, bytes });
    if (this.choice.sends('one')) this.io.send({ via: 'bfd', address, localAddress, zone, bytes });
    if (this.choice.sends('many')) this.io.send({ via: 'bfd-multihop', address, localAddress, bytes });
  }

  private encode(flags: { poll: boolean; final: boolean }): Uint8Array {
    const { state, diagnostic, discriminator, config } = this.order;
    return encodePlainPacket({
      diagnostic,
      // An order given before the unit learnt of a silence may still say Up.
      state: this.remote || state === 'AdminDown' ? state : 'Down',
      ...flags,
      detectMult: config.multiplier,
      myDiscriminator: discriminator,
      yourDiscriminator: this.remote?.discriminator ?? 0,
      desiredMinTxUs: this.advertised.txUs,
      requiredMinRxUs: this.advertised.rxUs,
    });
  }
}
