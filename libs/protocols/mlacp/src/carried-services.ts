import { causedBy, type Reason, type Timers } from '@belay/actors';
import type { ServiceCounts } from '@belay/lacp';
import type { Members } from '@belay/redundancy';
import type { Bundle } from './bundle';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import type { Tables } from './tables';

/** Members notice a remote PE's failure up to a BFD interval apart. A failure that all of them see should move nothing. */
const AFTER_OWN_LOSS_MS = 250;
/** A new or returning remote PE signals to one member a little before the other. */
const AFTER_PEERS_GAIN_MS = 2000;

const NONE: ServiceCounts = { carried: 0 };
/** Stands for a peer that gives no count. It is better than a member where nothing works, and no better than any other. */
const UNCOUNTED: ServiceCounts = { carried: 1, tooSmall: 1 };

const working = ({ carried, failed = 0 }: ServiceCounts): number => carried - failed;
export const fullyCarried = (counts: ServiceCounts): number => working(counts) - (counts.tooSmall ?? 0);

/** A path that is too small is better than one that has failed, and that is better than none: the probe may be wrong. */
const isBetter = (a: ServiceCounts, b: ServiceCounts): boolean =>
  (working(a) - working(b) || fullyCarried(a) - fullyCarried(b) || a.carried - b.carried) > 0;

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
    const services = bundle.report?.services;
    const { carried, failed, tooSmall } = services ?? NONE;
    const hasLostSome = isBetter(bundle.offered ?? NONE, services ?? NONE);
    // No peer should give the bundle up for a member that is about to stop, or that the CE does not follow.
    const isUnwilling = bundle.isStalled || this.members.fitness(bundle.group).planned;
    bundle.offered = (services ?? bundle.offered) && (isUnwilling ? { carried: 0 } : { carried, failed, tooSmall });
    if (bundle.report?.impairment) bundle.offered = { carried: 0, isImpaired: true };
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
  const own = report?.services ?? NONE;
  const loss = report?.services?.loss;
  if (own.carried > 0 && !loss) return [];
  return candidates.filter(
    ({ isEligible, carried }) => isEligible && isBetter(carried ?? (loss ? UNCOUNTED : NONE), own),
  );
}

/** Why the bundle or its services are better off on another member. */
export function whyBetterElsewhere({ report, fewerServices }: Bundle): Reason | undefined {
  if (report?.impairment) return report.impairment;
  const { loss, failsBundle } = report?.services ?? {};
  if (failsBundle) return loss;
  if (fewerServices !== 'due') return undefined;
  return loss ? causedBy(mlacpReasons.peerCarriesMore(loss), loss.cause) : mlacpReasons.noServicesHere();
}

export const carriesMoreThanAPeer = ({ offered = NONE }: Bundle, candidates: readonly PeerCandidate[]): boolean =>
  candidates.some(({ isEligible, carried }) => isEligible && carried !== undefined && isBetter(offered, carried));
