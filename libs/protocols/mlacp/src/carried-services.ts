import { causedBy, type Reason, type Timers } from '@belay/actors';
import type { Members } from '@belay/redundancy';
import type { Bundle } from './bundle';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import type { Tables } from './tables';

/** Members notice a remote PE's failure up to a BFD interval apart. A failure that all of them see should move nothing. */
const AFTER_OWN_LOSS_MS = 250;
/** A new or returning remote PE signals to one member a little before the other. */
const AFTER_PEERS_GAIN_MS = 2000;

/** Compares the members by how many of a bundle's services each can carry. */
export class CarriedServices {
  private readonly holdOff: Timers;

  constructor(
    tables: Tables,
    private readonly members: Members,
  ) {
    this.holdOff = tables.timers('fewer-services', { fewerServices: 'due' });
  }

  /** Sets what the bundle advertises, and whether a peer has been able to carry more for long enough to count. */
  compare(bundle: Bundle, candidates: readonly PeerCandidate[]): void {
    const { name } = bundle.config;
    const carried = bundle.report?.services?.carried;
    const hasLostSome = (carried ?? 0) < (bundle.offered ?? 0);
    // No peer should give the bundle up for a member that is about to stop, or that the CE does not follow.
    const isUnwilling = bundle.isStalled || this.members.fitness(bundle.group).planned;
    bundle.offered = (carried ?? bundle.offered) === undefined ? undefined : isUnwilling ? 0 : (carried ?? 0);
    const better = betterPeers(bundle, candidates);
    if (better.length === 0) {
      if (bundle.fewerServices) this.holdOff.stop(name);
      bundle.fewerServices = undefined;
    } else if (better.some(({ isHolding }) => isHolding)) bundle.fewerServices = 'due';
    else if (!bundle.fewerServices) {
      bundle.fewerServices = 'waiting';
      this.holdOff.start(name, hasLostSome ? AFTER_OWN_LOSS_MS : AFTER_PEERS_GAIN_MS);
    }
  }
}

/**
 * The peers that can carry more services. A service that is merely not configured here yet is no reason to move those
 * that work. Another vendor's PE gives no count, and is taken to carry one when this node has lost all of its own.
 */
function betterPeers({ report }: Bundle, candidates: readonly PeerCandidate[]): PeerCandidate[] {
  const { carried = 0, loss } = report?.services ?? {};
  if (carried > 0 && !loss) return [];
  return candidates.filter((candidate) => candidate.isEligible && (candidate.carried ?? (loss ? 1 : 0)) > carried);
}

/** Why the bundle's services are better off on another member. */
export function whyBetterElsewhere({ report, fewerServices }: Bundle): Reason | undefined {
  const { loss, failsBundle } = report?.services ?? {};
  if (failsBundle) return loss;
  if (fewerServices !== 'due') return undefined;
  return loss ? causedBy(mlacpReasons.peerCarriesMore(loss), loss.cause) : mlacpReasons.noServicesHere();
}

export const carriesMoreThanAPeer = ({ offered = 0 }: Bundle, candidates: readonly PeerCandidate[]): boolean =>
  candidates.some(({ isEligible, carried }) => isEligible && carried !== undefined && carried < offered);
