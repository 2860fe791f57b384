import type { Reason } from '@belay/actors';
import { PINNED, LAST_RESORT } from '@belay/redundancy';
import { mlacpReasons } from './reasons';

/** What one member advertises for a bundle. Every member ranks the same candidates, and so finds the same winner. */
export interface Candidate {
  node: string;
  /** The operational port priority, which the CE sees too. */
  priority: number;
  isHolding: boolean;
  /** The port priority in its file. */
  configured: number;
  portNumber: number;
  /** It is another vendor's, and breaks a tie by port number alone, as 802.1AX does. */
  isForeign: boolean;
}

/** Negative if `a` is preferred. For equal priorities the lower port number wins, and so the lower Node ID. */
const compare = (a: Candidate, b: Candidate): number =>
  a.priority - b.priority ||
  Number(b.isHolding) - Number(a.isHolding) ||
  (a.isForeign || b.isForeign ? 0 : a.configured - b.configured) ||
  a.portNumber - b.portNumber;

export function elect<Kind extends Candidate>(candidates: readonly Kind[]): Kind | undefined {
  let winner: Kind | undefined;
  for (const candidate of candidates) if (!winner || compare(candidate, winner) < 0) winner = candidate;
  return winner;
}

export const beats = (a: Candidate, b: Candidate): boolean => compare(a, b) < 0;

/** Why `winner` is preferred. */
export function because(winner: Candidate, loser: Candidate): Reason {
  if (winner.priority === PINNED) return mlacpReasons.switchedOver(winner.node);
  if (loser.priority === LAST_RESORT && winner.priority < LAST_RESORT) return mlacpReasons.reluctant(loser.node);
  if (winner.configured < loser.configured) {
    return mlacpReasons.betterPriority(winner.node, winner.configured, loser.node, loser.configured);
  }
  return winner.isHolding ? mlacpReasons.incumbent(winner.node) : mlacpReasons.lowerNodeId(winner.node);
}
