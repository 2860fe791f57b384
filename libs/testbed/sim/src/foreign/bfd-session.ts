import type { Packet, Timer } from '@belay/actors';
import { decodeControlPacket, encodeMandatorySection, type BfdState, type ControlPacket } from '@belay/bfd/codec';
import { hopsOf, type BfdConfig } from '@belay/config';
import type { ForeignHost, ForeignProtocol } from './host';

const SLOW_US = 1_000_000;
/** RFC 5880, 4.1. */
const DIAGNOSTIC = { none: 0, expired: 1, neighborDown: 3, planeReset: 4, pathDown: 5, adminDown: 7, reverse: 8 };

/** RFC 5880, 6.8: one session, without authentication, Demand mode or Echo. */
export class BfdModel implements ForeignProtocol {
  state: BfdState = 'Down';
  /** The peer's last packet, until the Detection Time has passed. */
  remote: ControlPacket | undefined;
  private diagnostic: number;
  private isPolling = false;
  private readonly discriminator: number;
  private readonly via: 'bfd' | 'bfd-multihop';
  private readonly transmission: Timer;
  private readonly detection: Timer;

  constructor(
    private readonly host: ForeignHost,
    peer: string,
    private readonly config: BfdConfig,
    private readonly changed: (hasFailed: boolean) => void,
  ) {
    // A router runs the one kind that its operator has set.
    const hops = hopsOf(config) ?? (host.isNeighbor(peer) ? host.choose('BFD hops', ['one', 'many']) : 'many');
    this.via = hops === 'many' ? 'bfd-multihop' : 'bfd';
    this.discriminator = 1 + Math.floor(host.random() * 0xfffffff);
    this.diagnostic = host.choose('first BFD diagnostic', [DIAGNOSTIC.none, DIAGNOSTIC.none, DIAGNOSTIC.pathDown]);
    this.transmission = host.timer(() => this.transmit());
    this.detection = host.timer(() => this.expire());
    this.transmission.setAt(host.now);
  }

  receive(packet: Packet): void {
    if (packet.via !== this.via || packet.address !== this.config.address) return;
    // RFC 5881, 5.
    if (packet.via === 'bfd' && (packet.ttl ?? 255) !== 255) return;
    const heard = decodeControlPacket(packet.bytes);
    const { state, yourDiscriminator: ours } = heard;
    if (ours === 0 ? state === 'Init' || state === 'Up' : ours !== this.discriminator) return;
    this.remote = heard;
    this.isPolling &&= !heard.final;
    const intervalMs = Math.max(this.config.intervalMs, heard.desiredMinTxUs / 1000);
    this.detection.setAt(this.host.now + heard.detectMult * intervalMs);
    if (state === 'AdminDown') this.enter('Down', DIAGNOSTIC.neighborDown, false);
    else if (this.state === 'Down' && state !== 'Up') this.enter(state === 'Down' ? 'Init' : 'Up');
    else if (this.state === 'Init' && state !== 'Down') this.enter('Up');
    else if (this.state === 'Up' && state === 'Down')
      this.enter('Down', DIAGNOSTIC.neighborDown, heard.diagnostic !== DIAGNOSTIC.adminDown);
    if (heard.poll) this.send(true);
  }

  stop(): void {
    const { adminDown, planeReset, neighborDown, reverse } = DIAGNOSTIC;
    this.diagnostic = this.host.choose('last BFD diagnostic', [
      adminDown,
      adminDown,
      planeReset,
      neighborDown,
      reverse,
    ]);
    this.state = this.diagnostic === adminDown ? 'AdminDown' : 'Down';
    this.send(false);
  }

  private expire(): void {
    const hasFailed = this.remote?.state !== 'AdminDown';
    this.remote = undefined;
    if (this.state !== 'Down') this.enter('Down', DIAGNOSTIC.expired, hasFailed);
    else this.changed(hasFailed);
  }

  private enter(state: BfdState, diagnostic?: number, hasFailed = false): void {
    if (state === this.state) return;
    this.state = state;
    this.isPolling = state === 'Up';
    // 6.8.1 has the diagnostic give the reason for the last change, and does not say that Up clears it.
    const isCleared = state === 'Up' && this.host.choose('Up clears the BFD diagnostic', [true, false]);
    this.diagnostic = isCleared ? DIAGNOSTIC.none : (diagnostic ?? this.diagnostic);
    this.transmit();
    this.changed(hasFailed);
  }

  private get desiredUs(): number {
    return Math.max(Math.round(this.config.intervalMs * 1000), this.state === 'Up' ? 0 : SLOW_US);
  }

  private transmit(): void {
    this.send(false);
    const intervalMs = Math.max(this.desiredUs, this.remote?.requiredMinRxUs ?? 0) / 1000;
    this.transmission.setAt(this.host.now + intervalMs * (0.75 + 0.15 * this.host.random()));
  }

  private send(final: boolean): void {
    const { address, localAddress, multiplier, intervalMs } = this.config;
    const bytes = encodeMandatorySection({
      version: 1,
      diagnostic: this.diagnostic,
      state: this.state,
      poll: this.isPolling && !final,
      final,
      controlPlaneIndependent: true,
      authenticationPresent: false,
      demand: false,
      multipoint: false,
      detectMult: multiplier,
      length: 24,
      myDiscriminator: this.discriminator,
      yourDiscriminator: this.remote?.myDiscriminator ?? 0,
      desiredMinTxUs: this.desiredUs,
      requiredMinRxUs: Math.round(intervalMs * 1000),
      requiredMinEchoRxUs: 0,
    });
    this.host.send({ via: this.via, address, localAddress, bytes });
  }
}
