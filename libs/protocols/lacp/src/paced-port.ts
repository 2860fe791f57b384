import type { PacerIo, Timer } from '@belay/actors';
import { attempt, encode, mac as macField, Malformed, sameBytes } from '@belay/wire';
import { RESET_GRACE_MS, type Holding, type LacpReport, type PortOrder } from './pacing';
import {
  decodeSlowFrame,
  encodeLacpdu,
  encodeSlowFrame,
  LACP_TIME_MS,
  LacpState,
  SLOW_PROTOCOLS,
  type Lacpdu,
} from './messages';

/** Offsets in a LACPDU's frame. `actor` and `partner` each take 15 octets, of which the state is the last. */
const AT = {
  subtype: 14,
  actor: 18,
  actorPriority: 28,
  actorPort: 30,
  actorState: 32,
  partner: 38,
  partnerState: 52,
  end: 53,
};
const DESTINATION = encode(macField, SLOW_PROTOCOLS.address);
/** At most three LACPDUs go out in any second. The margin covers the time that a frame waits in a queue. */
const BUDGET = { frames: 3, windowMs: 1010 };
/** The bits that decide whether a partner forwards. Only a change in them may use the budget's last frame. */
const FORWARDING_BITS = LacpState.synchronization | LacpState.collecting | LacpState.distributing;
/** A LACPDU that comes this soon after one of this port's may have crossed it. */
const CROSSING_MS = 20;
/** The bits that the partner's LACPDUs must echo correctly (IEEE 802.1AX, update_NTT). */
const ECHOED = LacpState.activity | LacpState.shortTimeout | LacpState.aggregation | LacpState.synchronization;
/** RFC 7275, 10: a CE's churn must not flood ICCP. Past this rate only its latest LACPDU is reported. */
const POLICER = { burst: 12, everyMs: 250 };
/** Deadlines are rounded to this grid so that ports share thread wake-ups, which are most of a frame's cost. */
const GRID_MS = 10;

const isSameActor = (a: Uint8Array, b: Uint8Array): boolean =>
  sameBytes(a.subarray(AT.actor, AT.actorPriority), b.subarray(AT.actor, AT.actorPriority)) &&
  sameBytes(a.subarray(AT.actorPort, AT.actorState), b.subarray(AT.actorPort, AT.actorState));

/** One port's LACPDUs: the transmit machine, the periodic timer and current_while. */
export class PacedPort {
  private readonly subject: string;
  private frame: Uint8Array | undefined;
  private source = '';
  private periodMs = 0;
  private isNeeded = false;
  private sentState = 0;
  private lastWasPeriodic = false;
  /** The partner's last LACPDU did not describe this port as it is. */
  private isMisknown = false;
  /** The last frame that went out. `change` may have patched its state and priority since. */
  private sentFrame: Uint8Array | undefined;
  private holding: Holding = 'sent';
  private readonly sentAt = Array<number>(BUDGET.frames).fill(-Infinity);
  private resetAt = -Infinity;
  private heard: Uint8Array | undefined;
  private readonly heardAt: number[] = [];
  private unreported: Lacpdu | undefined;
  /** When the policer's bucket will be full again. */
  private policedUntil = -Infinity;
  private readonly sending: Timer;
  private readonly currentWhile: Timer;
  private readonly reporting: Timer;

  constructor(
    private readonly io: PacerIo<LacpReport>,
    private readonly port: string,
  ) {
    this.subject = `lacp/${port}`;
    this.sending = io.timer(() => this.transmit());
    this.reporting = io.timer(() => this.report());
    this.currentWhile = io.timer(() => {
      this.heard = undefined;
      io.report({ type: 'lacp.silence', port, timeoutMs: this.timeoutMs, heardAt: [...this.heardAt] });
    });
  }

  private get timeoutMs(): number {
    const isShort = (this.frame?.[AT.actorState] ?? 0) & LacpState.shortTimeout;
    return isShort ? LACP_TIME_MS.shortTimeout : LACP_TIME_MS.longTimeout;
  }

  follow({ mac, actor, partner, periodMs }: PortOrder): void {
    const frame = encodeLacpdu(mac, actor, partner);
    const timeoutBefore = this.timeoutMs;
    // A change in the partner's state alone needs no LACPDU at once. A new partner does.
    const isChanged =
      !this.frame || !sameBytes(this.frame.subarray(0, AT.partnerState), frame.subarray(0, AT.partnerState));
    const isFaster = periodMs < this.periodMs;
    this.frame = frame;
    this.source = mac;
    this.periodMs = periodMs;
    if (this.currentWhile.running && this.timeoutMs !== timeoutBefore) this.expectMore();
    if (isChanged || isFaster) this.transmit();
  }

  change(state: number, priority: number): void {
    this.patch(state, priority);
    this.transmit();
  }

  /** Puts the port in sync, collecting and distributing. `transmit` then says so. */
  open(priority: number): void {
    this.patch((this.frame?.[AT.actorState] ?? 0) | FORWARDING_BITS, priority);
  }

  reset(): void {
    this.resetAt = this.io.now;
    this.sentAt.fill(-Infinity);
  }

  /** Stops the port. Its transmit budget and policer stay, so that a bouncing link cannot reset its own limits. */
  stopSending(): void {
    // No later frame could say it, and a CE that sees no loss of carrier would use the link until its timeout.
    if (this.frame && this.holding === 'out of sync') this.send(this.frame);
    if (this.io.now < this.resetAt + RESET_GRACE_MS) this.sentAt.fill(-Infinity);
    this.frame = this.sentFrame = this.heard = this.unreported = undefined;
    this.sentState = 0;
    this.hold('sent');
    for (const timer of [this.sending, this.currentWhile, this.reporting]) timer.stop();
  }

  receive(bytes: Uint8Array): void {
    // A LACPDU to another address is a customer's, on its way through to a partner further on.
    if (!this.frame || !sameBytes(bytes.subarray(0, DESTINATION.length), DESTINATION)) return;
    const content = bytes.subarray(AT.subtype, AT.end);
    if (!this.heard || !sameBytes(content, this.heard)) {
      const frame = attempt(() => decodeSlowFrame(bytes));
      if (frame instanceof Malformed) return this.io.count(this.subject, 'malformed');
      if (frame?.type === 'Marker' && frame.pdu.tlvType === 1) {
        this.send(encodeSlowFrame({ ...frame, source: this.source, pdu: { ...frame.pdu, tlvType: 2 } }));
      }
      if (frame?.type !== 'LACPDU') return;
      this.heard = Uint8Array.from(content);
      this.unreported = frame.pdu;
      this.report();
    }
    if (this.heardAt.push(this.io.now) > 3) this.heardAt.shift();
    this.expectMore();
    this.isMisknown = !this.isEchoed(bytes, this.frame);
    if (this.isNeeded || this.isMisknown) this.transmit();
  }

  private patch(state: number, priority: number): void {
    const { frame } = this;
    if (!frame) return;
    frame[AT.actorState] = state;
    frame[AT.actorPriority] = priority >> 8;
    frame[AT.actorPriority + 1] = priority & 0xff;
  }

  private expectMore(): void {
    this.currentWhile.setAt(this.io.now + this.timeoutMs);
  }

  private isEchoed(received: Uint8Array, own: Uint8Array): boolean {
    for (let at = AT.actor; at < AT.actorState; at++)
      if (own[at] !== received[at - AT.actor + AT.partner]) return false;
    return (((own[AT.actorState] as number) ^ (received[AT.partnerState] as number)) & ECHOED) === 0;
  }

  private report(): void {
    const { now } = this.io;
    if (!this.unreported) return;
    const allowedAt = this.policedUntil - (POLICER.burst - 1) * POLICER.everyMs;
    if (now < allowedAt) {
      this.io.count(this.subject, 'policed');
      return this.reporting.setAt(allowedAt);
    }
    this.policedUntil = Math.max(this.policedUntil, now) + POLICER.everyMs;
    this.io.report({
      type: 'lacp.received',
      port: this.port,
      actor: this.unreported.actor,
      seen: this.unreported.partner,
    });
    this.unreported = undefined;
  }

  transmit(): void {
    const { frame, sentAt } = this;
    const { now } = this.io;
    if (!frame) return;
    const state = frame[AT.actorState] as number;
    const wasPeriodic = !this.isNeeded && !this.sending.running;
    const allowedAt = this.allowedAt(state, wasPeriodic);
    this.isNeeded = now < allowedAt;
    this.hold(this.isNeeded ? this.withheldIn(frame) : 'sent');
    if (this.isNeeded) return this.sending.setAt(allowedAt);
    sentAt.shift();
    sentAt.push(now);
    this.lastWasPeriodic = wasPeriodic && this.sentState !== 0;
    this.sentState = state;
    this.sentFrame = frame;
    this.send(frame);
    // Jitter spreads out ports that changed together, which would otherwise send in one burst every second.
    const due = now + this.periodMs * (wasPeriodic ? 1 : 0.6 + 0.4 * this.io.random());
    this.sending.setAt(due - (due % GRID_MS));
  }

  /**
   * A negotiation would use all three frames: one as the link comes up, one to echo the partner, and one to open. So
   * news that the partner does not need waits for the next frame, which leaves one to open and one to close.
   */
  private allowedAt(state: number, isPeriodic: boolean): number {
    const [first = 0, second = 0, last = 0] = this.sentAt;
    if ((state ^ this.sentState) & FORWARDING_BITS) return first + BUDGET.windowMs;
    if (isPeriodic || this.lastWasPeriodic || this.sentState === 0) return second + BUDGET.windowMs;
    return Math.max(second + BUDGET.windowMs, last + (this.isMisknown ? CROSSING_MS : BUDGET.windowMs));
  }

  /** What the partner does not know while this frame waits. */
  private withheldIn(frame: Uint8Array): Holding {
    const { sentFrame, sentState } = this;
    const state = frame[AT.actorState] as number;
    if ((state ^ sentState) & LacpState.synchronization)
      return state & LacpState.synchronization ? 'in sync' : 'out of sync';
    // A new system, key or port number closes the port until the partner echoes it, and the partner still uses the old.
    const isUsed = sentState & (this.heard?.[AT.actorState - AT.subtype] ?? 0) & LacpState.synchronization;
    return isUsed && !(state & LacpState.collecting) && sentFrame && !isSameActor(sentFrame, frame)
      ? 'out of sync'
      : 'sent';
  }

  private hold(to: Holding): void {
    if (to !== this.holding) this.io.report({ type: 'lacp.held', port: this.port, from: this.holding, to });
    this.holding = to;
  }

  private send(bytes: Uint8Array): void {
    this.io.send({ via: 'link', interface: this.port, bytes });
  }
}
