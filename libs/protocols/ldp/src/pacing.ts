import type { LdpIdentifier } from './messages';

/** Starts a peer's Hellos. The first few go in quick succession, so that a session need not wait for the interval. */
export interface HelloOrder {
  type: 'ldp.hellos';
  peer: string;
  address: string;
  lsrId: string;
  transportAddress: string;
  labelSpaces: number[];
  intervalMs: number;
  holdMs: number;
  sequence: number;
}

export type LdpOrder =
  | HelloOrder
  /** The LSR Id of the peer's operational session, which its TCP connection vouches for. Absent once that has ended. */
  | { type: 'ldp.confirm'; peer: string; lsrId?: string }
  | { type: 'ldp.remove'; peer: string };

export interface Adjacency extends LdpIdentifier {
  /** The lesser of the two ends' proposed hold times. */
  holdMs: number;
  sequence?: number;
  /** Where the Hellos come from, if not from the peer's transport address. */
  source?: string;
}

export type LdpReport =
  /** The first Hello of an adjacency, or one that differs from the one before. */
  | { type: 'ldp.hello'; peer: string; adjacency: Adjacency }
  /** `heardAt` holds the times of the last few Hellos. */
  | { type: 'ldp.silence'; peer: string; adjacency: Adjacency; heardAt: number[] }
  /** Hellos come from the peer's address and are discarded. */
  | { type: 'ldp.refused'; peer: string; why: string };
