import type { Reason } from '@belay/actors';
import type { RedundancyMode } from '@belay/config';
import { FAULTS } from '@belay/pseudowire';
import { PINNED, LAST_RESORT } from '@belay/redundancy';
import { pwRedReasons } from './reasons';

/**
 * A service goes where its attachment forwards: a member whose bundle stands by ranks below one that has the
 * bundle, even if that one would rather not forward.
 */
export const DETACHED = LAST_RESORT - 1;
export const ATTACHED_LAST_RESORT = LAST_RESORT - 2;

/** What one member advertises for an object. Every member ranks the same candidates, and so finds the same winner. */
export interface Candidate {
  node: string;
  address: number;
  /** Of its best and its worst pseudowire. */
  priority: number;
  worstPriority: number;
  modes: (RedundancyMode | undefined)[];
  localState: number;
  remoteState: number;
}

export const isEligible = ({ localState }: Pick<Candidate, 'localState'>): boolean => (localState & FAULTS) === 0;
const seesRemoteFault = ({ remoteState }: Candidate): number => Number((remoteState & FAULTS) !== 0);

/** Negative if `a` is preferred (RFC 7275, 7.1.3 and 9.1.3.1). A remote fault that both see decides nothing. */
export const compare = (a: Candidate, b: Candidate): number =>
  Number(isEligible(b)) - Number(isEligible(a)) ||
  seesRemoteFault(a) - seesRemoteFault(b) ||
  a.priority - b.priority ||
  a.address - b.address;

/** Why `winner` is preferred. */
export function because(winner: Candidate, loser: Candidate): Reason {
  if (!isEligible(loser)) return pwRedReasons.unable(loser.node);
  if (seesRemoteFault(loser) > seesRemoteFault(winner)) return pwRedReasons.remoteFault(loser.node);
  if (winner.priority === loser.priority) return pwRedReasons.lowerAddress(winner.node);
  if (winner.modes.length === 0 || loser.modes.length === 0)
    return pwRedReasons.noPriority(winner.modes.length === 0 ? winner.node : loser.node);
  if (winner.priority === PINNED) return pwRedReasons.switchedOver(winner.node);
  if (loser.priority === DETACHED) return pwRedReasons.detached(loser.node);
  if (loser.priority >= ATTACHED_LAST_RESORT) return pwRedReasons.reluctant(loser.node);
  return pwRedReasons.betterPriority(winner.node, winner.priority, loser.node, loser.priority);
}

/** Why an object must be disabled (RFC 7275, 9.1.2 and 9.1.3). */
export function mismatchAmong(own: Candidate, peers: readonly Candidate[]): Reason | undefined {
  const [mode] = own.modes;
  for (const { node, modes, priority, worstPriority } of peers) {
    const other = modes.findIndex((each) => each !== mode);
    if (other >= 0) return pwRedReasons.modeMismatch(node, modes[other] ?? null, mode ?? null);
    if (own.priority < worstPriority && priority < own.worstPriority)
      return pwRedReasons.prioritiesInterleave(node, priority, worstPriority, own.priority, own.worstPriority);
  }
  return undefined;
}
