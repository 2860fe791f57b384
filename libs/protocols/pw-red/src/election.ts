import type { Reason } from '@belay/actors';
import type { RedundancyMode } from '@belay/config';
import { FAULTS } from '@belay/pseudowire';
import { PINNED, RELUCTANT } from '@belay/redundancy';
import { pwRedReasons } from './reasons';

/**
 * A service goes where its attachment forwards: a member whose bundle stands by ranks below one that has the
 * bundle, even if that one would rather not forward.
 */
export const DETACHED = RELUCTANT - 1;
export const RELUCTANT_AND_ATTACHED = RELUCTANT - 2;

/** One member's bid for an object: all of it is advertised, so that every member ranks the bids alike. */
export interface Bid {
  node: string;
  address: number;
  /** Of its best and its worst pseudowire. */
  priority: number;
  worstPriority: number;
  modes: (RedundancyMode | undefined)[];
  localState: number;
  remoteState: number;
}

export const isEligible = ({ localState }: Pick<Bid, 'localState'>): boolean => (localState & FAULTS) === 0;
const seesRemoteFault = ({ remoteState }: Bid): number => Number((remoteState & FAULTS) !== 0);

/** Negative if `a` is preferred (RFC 7275, 7.1.3 and 9.1.3.1). A remote fault that both see decides nothing. */
export const compare = (a: Bid, b: Bid): number =>
  Number(isEligible(b)) - Number(isEligible(a)) ||
  seesRemoteFault(a) - seesRemoteFault(b) ||
  a.priority - b.priority ||
  a.address - b.address;

/** Why `winner` is preferred. */
export function because(winner: Bid, loser: Bid): Reason {
  if (!isEligible(loser)) return pwRedReasons.unable(loser.node);
  if (seesRemoteFault(loser) > seesRemoteFault(winner)) return pwRedReasons.remoteFault(loser.node);
  if (winner.priority === loser.priority) return pwRedReasons.lowerAddress(winner.node);
  if (winner.priority === PINNED) return pwRedReasons.switchedOver(winner.node);
  if (loser.priority === DETACHED) return pwRedReasons.detached(loser.node);
  if (loser.priority >= RELUCTANT_AND_ATTACHED) return pwRedReasons.reluctant(loser.node);
  return pwRedReasons.betterPriority(winner.node, winner.priority, loser.node, loser.priority);
}

/** Why an object must be disabled (RFC 7275, 9.1.2 and 9.1.3). */
export function mismatchBetween(own: Bid, rival: Bid): Reason | undefined {
  const [mode] = own.modes;
  if (rival.modes.some((each) => each !== mode)) {
    return pwRedReasons.modeMismatch(rival.node, rival.modes.find((each) => each !== mode) ?? null, mode ?? null);
  }
  if (own.priority >= rival.worstPriority || rival.priority >= own.worstPriority) return undefined;
  return pwRedReasons.prioritiesInterleave(
    rival.node,
    rival.priority,
    rival.worstPriority,
    own.priority,
    own.worstPriority,
  );
}
