import { hopsOf, type BfdConfig, type BfdHops } from '@belay/config';
import type { ControlPacket } from './messages';

/** Which port a packet came to, and whether it had TTL 255, which only a neighbour can give it (RFC 5881, 5). */
export interface Arrival {
  hops: BfdHops;
  isFromNeighbor: boolean;
}

/**
 * Chooses between single-hop (RFC 5881) and multihop BFD (RFC 5883) where the configuration does not. The session sends
 * both until the peer's packets show which works in both directions, and prefers single-hop for its TTL check.
 */
export class HopChoice {
  /** Until the next silence. */
  private chosen: BfdHops | undefined;
  /** Single-hop packets come, and do not answer this node's yet. */
  private isHeardOneWay = false;
  /** The peer's discriminator, if it was last heard as a neighbour. It outlasts a silence. */
  private neighbor: number | undefined;
  private readonly fixed: BfdHops | undefined;

  constructor(config: BfdConfig) {
    this.chosen = this.fixed = hopsOf(config);
  }

  get hops(): BfdHops | undefined {
    return this.chosen;
  }

  /** Whether the configuration lets the session use these packets at all. */
  allows(hops: BfdHops): boolean {
    return (this.fixed ?? hops) === hops;
  }

  sends(hops: BfdHops): boolean {
    return (this.chosen ?? hops) === hops;
  }

  /** `packet` names this node's discriminator or none. */
  admits({ myDiscriminator, yourDiscriminator }: ControlPacket, { hops, isFromNeighbor }: Arrival): boolean {
    if (this.fixed || hops === 'one') return true;
    if (this.chosen === 'one') return false;
    if (yourDiscriminator !== 0) return true;
    // It is the copy of a single-hop packet.
    if (this.isHeardOneWay) return false;
    // A neighbour may have moved away, but a stranger must not pass a dead one off as alive: it knows no discriminator.
    return isFromNeighbor || (this.neighbor ?? myDiscriminator) === myDiscriminator;
  }

  heard({ myDiscriminator, yourDiscriminator, state }: ControlPacket, { hops, isFromNeighbor }: Arrival): void {
    if (this.fixed) return;
    this.neighbor = isFromNeighbor ? myDiscriminator : undefined;
    if (hops === 'one') this.chosen = yourDiscriminator === 0 ? undefined : 'one';
    // Until a neighbour is Up, its single-hop packets may only be late.
    else if (!isFromNeighbor || state === 'Up') this.chosen = 'many';
    this.isHeardOneWay = hops === 'one' && !this.chosen;
  }

  silence(): void {
    this.chosen = this.fixed;
    this.isHeardOneWay = false;
  }
}
