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
  /** While the node stands down for a peer: what holds instead for an object that no member could take. */
  ifUnprotected?: Fitness;
}

/** What the gateway tells every ICCP application. */
export type HealthNotice =
  /** With `mayForward`, a peer that is gone may still forward what it believed that this node could not. */
  | { type: 'standing.peer'; peer: string; presence: Presence; reason: Reason; mayForward?: true }
  | { type: 'standing.group'; group: number; fitness: Fitness };

export type HealthRequest =
  /** The application has given up something that the peer could carry, and cannot say so over ICCP. */
  | { type: 'standing.surrender'; peer: string; reason: Reason }
  | { type: 'standing.reconnect'; peer: string; reason: Reason }
  /** A synchronization has shown whether the peer is a Belay. */
  | { type: 'standing.identified'; peer: string; isBelay: boolean }
  /** Changes to the list of objects that no member could take over. */
  | { type: 'standing.unprotected'; added: string[]; removed: string[] };

/** The fitness that holds for one bundle or service. */
export const fitnessFor = (fitness: Fitness, isUnprotected: boolean): Fitness =>
  (isUnprotected && fitness.ifUnprotected) || fitness;

export const STARTING: Fitness = { level: 'unfit', reason: redundancyReasons.starting(), linksDown: true };
