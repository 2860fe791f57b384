import type { Timing } from '@belay/bfd';

/** What both ends of a pseudowire have agreed, and what this one has configured. */
export interface ProbeTerms extends Timing {
  peer: string;
  /** The addresses of this node and of the peer. */
  source: string;
  destination: string;
  /** This node's label, by which the data plane knows the pseudowire. */
  label: number;
  controlWord: boolean;
  hasFlowLabel: boolean;
  hasPing: boolean;
  /** The largest frame that the service must carry. */
  frameOctets: number;
}

/** `serial` rises with each session that a unit starts. An order with a running session's serial changes its terms. */
export type ProbeOrder =
  { type: 'vccv.probe'; id: string; serial: number; terms: ProbeTerms } | { type: 'vccv.stop'; id: string };

export type Finding =
  | 'up'
  /** BFD is Up, and full-size probes are lost. */
  | 'too-big'
  /** The peer's packets have stopped coming. */
  | 'silent'
  /** The peer says that it does not get this node's packets. */
  | 'unheard'
  /** The session has not come Up in time. */
  | 'unanswered'
  /** The peer says AdminDown, which is no failure (RFC 5882, 3.2). */
  | 'disabled';

/** The pseudowires whose finding has changed. It says nothing of a session with a later serial than `serial`. */
export interface ProbeReport {
  type: 'vccv.found';
  serial: number;
  finding: Finding;
  /** How often the probes come that led to it. Another pseudowire may find the same that much later. */
  intervalMs: number;
  ids: string[];
}

export interface PingResult {
  sent: number;
  received: number;
  /** The shortest round trip, and the largest frame that passes both ways. Null if nothing was received. */
  roundTripMs: number | null;
  largestFrame: number | null;
  /** The largest frame that the service must carry. */
  fullFrame: number;
}
