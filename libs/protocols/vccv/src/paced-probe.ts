import type { PacerIo, PseudowirePacket, Timer } from '@belay/actors';
import { AutonomousSession, type BfdState, type SessionHost, type SessionOwner } from '@belay/bfd';
import { attempt, Malformed, sameBytes } from '@belay/wire';
import { EchoUse } from './echo-channel';
import { decodeVccv, ECHO_HEADER_OCTETS, encodeBfd, encodeEcho, type Echo } from './messages';
import type { Finding, PingResult, ProbeTerms } from './pacing';
import { Ping } from './ping';
import { SIZE_CHECK_INTERVAL_MS, type CheckedChannel, type SizeCheck } from './size-check';

/** A peer that starts its session afresh, or that has stalled, says Down and is Up again within this time. */
const RESTART_MS = 250;
/** An echo must fit an IP packet, also when the pseudowire is in one. */
const LARGEST_ECHO_OCTETS = 65_000;

/** What the probes of a node share. */
export interface ProbeHost extends SessionHost, Pick<PacerIo<never>, 'timer' | 'count' | 'repeats'> {
  /** How long a new session may take to come Up. */
  readonly firstAnswerMs: number;
  send(packet: PseudowirePacket): void;
  mayAnswerEcho(peer: string): boolean;
  joinSizeCheck(probe: PacedProbe): SizeCheck;
  leaveSizeCheck(probe: PacedProbe): void;
  found(probe: PacedProbe): void;
}

/** The control channel of one pseudowire: its BFD session (RFC 5885, 3.1), its echoes, and what they show. */
export class PacedProbe implements SessionOwner, CheckedChannel {
  finding: Finding | undefined;
  /** The finding that the unit has. */
  reported: Finding | undefined;
  private readonly discriminator: number;
  private readonly session: AutonomousSession;
  private readonly verdict: Timer;
  /** What is found when `verdict` expires. */
  private suspicion: Finding = 'unanswered';
  private suspectedAt = 0;
  private isUp = false;
  private sizeCheck: SizeCheck | undefined;
  private ping: Ping | undefined;
  /** The BFD packet that is sent, without and with its headers, and the one that keeps coming. Steady state thus encodes and decodes nothing. */
  private lastSent: Uint8Array | undefined;
  private outgoing: PseudowirePacket | undefined;
  private repeatable: Uint8Array | undefined;

  constructor(
    private readonly host: ProbeHost,
    readonly id: string,
    readonly serial: number,
    public terms: ProbeTerms,
  ) {
    this.discriminator = 1 + Math.floor(host.random() * 0xfffffffe);
    this.session = new AutonomousSession(host, this, this.discriminator);
    this.verdict = host.timer(() => this.judge());
    this.suspect('unanswered');
    this.session.run(terms);
  }

  get intervalMs(): number {
    return this.finding === 'too-big'
      ? SIZE_CHECK_INTERVAL_MS
      : this.session.receiveIntervalMs || this.terms.intervalMs;
  }

  change(terms: ProbeTerms): void {
    this.leaveSizeCheck();
    this.terms = terms;
    this.lastSent = undefined;
    this.session.run(terms);
    if (this.isUp) this.cameUp();
  }

  stop(): void {
    this.session.stop();
    this.expectRepeats(undefined);
    this.verdict.stop();
    this.leaveSizeCheck();
    this.ping?.end();
  }

  /** A request that comes while another runs gets that one's result. */
  startPing(listener: (result: PingResult) => void): void {
    if (!this.ping) {
      this.ping = new Ping(this.host, this, this.fullEchoOctets);
      this.ping.listeners.push(() => (this.ping = undefined));
    }
    this.ping.listeners.push(listener);
  }

  receive(bytes: Uint8Array): void {
    if (this.repeatable && sameBytes(bytes, this.repeatable)) return this.session.repeated();
    const message = attempt(() => decodeVccv(bytes, this.terms.controlWord));
    if (message instanceof Malformed) return this.discarded('malformed');
    if (message.type !== 'BFD') return this.takeEcho(message);
    if (this.session.receive(message.packet)) this.expectRepeats(new Uint8Array(bytes));
  }

  transmit(packet: Uint8Array): void {
    if (packet !== this.lastSent || !this.outgoing) {
      const { controlWord, source } = this.terms;
      this.lastSent = packet;
      this.outgoing = this.addressed(encodeBfd(packet, controlWord, source, this.discriminator));
    }
    this.host.send(this.outgoing);
  }

  heard(remoteState: BfdState | undefined, state: BfdState): void {
    const wasUp = this.isUp;
    this.expectRepeats(undefined);
    this.isUp = state === 'Up';
    if (this.isUp) return void (wasUp || this.cameUp());
    this.leaveSizeCheck();
    if (remoteState === 'AdminDown') this.find('disabled');
    else if (wasUp) this.suspect(remoteState ? 'unheard' : 'silent');
    else if (remoteState && this.finding === 'disabled' && !this.verdict.running) this.suspect('unanswered');
  }

  lastRepeatAt(): number {
    return this.host.now - (this.host.repeats?.ageMs(this.terms.label) ?? Infinity);
  }

  discarded(why: string): void {
    this.host.count(`vccv/${this.terms.peer}`, why);
  }

  echo(identifier: EchoUse, sequence: number, octets: number): void {
    const { source, destination } = this.terms;
    const data = new Uint8Array(octets - ECHO_HEADER_OCTETS);
    this.sendEcho({ type: 'Echo Request', source, destination, identifier, sequence, data });
  }

  /** The size of the echoes that stand for the service's largest frame. */
  get fullEchoOctets(): number {
    return Math.min(this.terms.frameOctets, LARGEST_ECHO_OCTETS);
  }

  /** A session that is Up has no finding until its size check has one, or a path that is too small would pass for good. */
  sizeChecked(): void {
    const fits = this.sizeCheck ? this.sizeCheck.fits : true;
    if (fits !== undefined) this.find(fits ? 'up' : 'too-big');
  }

  private expectRepeats(bytes: Uint8Array | undefined): void {
    if (bytes ?? this.repeatable) this.host.repeats?.expect(this.terms.label, bytes);
    this.repeatable = bytes;
  }

  private cameUp(): void {
    this.verdict.stop();
    if (this.terms.hasPing) this.sizeCheck = this.host.joinSizeCheck(this);
    this.sizeChecked();
  }

  private leaveSizeCheck(): void {
    if (this.sizeCheck) this.host.leaveSizeCheck(this);
    this.sizeCheck = undefined;
  }

  private suspect(finding: Finding): void {
    this.suspicion = finding;
    this.suspectedAt = this.host.now;
    this.verdict.setAt(this.dueAt);
  }

  private get dueAt(): number {
    const { suspicion, suspectedAt, host } = this;
    const waitMs = suspicion === 'unanswered' ? host.firstAnswerMs : suspicion === 'unheard' ? RESTART_MS : 0;
    return Math.max(suspectedAt + waitMs, host.excusedUntil);
  }

  private judge(): void {
    if (this.host.now < this.dueAt) this.verdict.setAt(this.dueAt);
    else this.find(this.suspicion);
  }

  private find(finding: Finding): void {
    this.verdict.stop();
    this.finding = finding;
    this.host.found(this);
  }

  private takeEcho(echo: Echo): void {
    const { type, source, destination, identifier, sequence, data } = echo;
    if (!this.terms.hasPing) return this.discarded('unoffered');
    if (type === 'Echo Reply') {
      const asker = identifier === EchoUse.ping ? this.ping : this.sizeCheck;
      asker?.replied(sequence, ECHO_HEADER_OCTETS + data.length);
    } else if (this.host.mayAnswerEcho(this.terms.peer)) {
      this.sendEcho({ ...echo, type: 'Echo Reply', source: destination, destination: source });
    } else this.discarded('excess-echoes');
  }

  private sendEcho(echo: Echo): void {
    this.host.send(this.addressed(encodeEcho(echo, this.terms.controlWord)));
  }

  private addressed(bytes: Uint8Array): PseudowirePacket {
    return { via: 'pseudowire', label: this.terms.label, bytes };
  }
}
