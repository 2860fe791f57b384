import type { Reason } from '@belay/actors';
import { redundancyReasons } from './reasons';

/** `heard` is alive without an LDP session; `gone` lets this node take over from the peer. */
export type Presence = 'unknown' | 'heard' | 'alive' | 'gone';

/** Whether this node may forward for a group. A reluctant one does so only if no other can. */
export interface Fitness {
  level: 'fit' | 'reluctant' | 'unfit';
  reason: Reason;
  /** The customer's links go down as well (RFC 7275, 9.2.2.4). */
  linksDown?: true;
  /** An operator's doing, and no fault. */
  planned?: true;
}

/** What the gateway tells every ICCP application. */
export type StandingNotice =
  | { type: 'standing.peer'; peer: string; presence: Presence; reason: Reason }
  | { type: 'standing.group'; group: number; fitness: Fitness };

export type StandingDecision = { peer: string; reason: Reason } &
  /** The application has given up something that the peer could carry, and cannot say so over ICCP. */
  ({ type: 'standing.surrender' } | { type: 'standing.reconnect' });

export const STARTING: Fitness = { level: 'unfit', reason: redundancyReasons.starting(), linksDown: true };
