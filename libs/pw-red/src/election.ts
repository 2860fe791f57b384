import type { RedundancyMode } from '@belay/config';
import { FAULTS } from '@belay/pseudowire';
import { PINNED, RELUCTANT } from '@belay/redundancy';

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

/** Why `winner` is preferred, in an operator's words. */
export function because(winner: Bid, loser: Bid): string {
  if (!isEligible(loser)) return `${loser.node} cannot forward it`;
  if (seesRemoteFault(loser) > seesRemoteFault(winner)) return `the remote PE signals a fault to ${loser.node}`;
  if (winner.priority === loser.priority) return `the priorities are equal, and ${winner.node} has the lower address`;
  if (winner.priority === PINNED) return `an operator switched it over to ${winner.node}`;
  if (loser.priority === RELUCTANT) return `${loser.node} would rather not forward it`;
  return `${winner.node} has priority ${winner.priority}, and ${loser.node} ${loser.priority}`;
}

/** Why an object must be disabled (RFC 7275, 9.1.2 and 9.1.3). */
export function mismatchBetween(own: Bid, rival: Bid): string | undefined {
  const [mode] = own.modes;
  if (rival.modes.some((each) => each !== mode)) {
    const theirs = rival.modes.find((each) => each !== mode) ?? 'no valid';
    return `${rival.node} has ${theirs} mode and this node has ${mode} mode. Make them equal and reload`;
  }
  if (own.priority >= rival.worstPriority || rival.priority >= own.worstPriority) return undefined;
  const [theirs, ours] = [rival, own].map(({ priority, worstPriority }) => `${priority} to ${worstPriority}`);
  return `the priorities of ${rival.node} (${theirs}) and of this node (${ours}) interleave. Put all of one node's below the other's`;
}
