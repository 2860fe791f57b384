import type { Timers } from '@belay/actors';
import { clampPriority, isChosen, PINNED, LAST_RESORT, type Members } from '@belay/redundancy';
import { isForwarding, isUnreported, type Bundle } from './bundle';
import { carriesMoreThanAPeer, whyBetterElsewhere } from './carried-services';
import { beats, type Candidate } from './election';
import type { PeerCandidate } from './peer-database';
import type { Tables } from './tables';
import { PortPriority } from './messages';

/** How long a CE may take to follow a selected port. */
const FOLLOW_WITHIN_MS = 3000;

/**
 * Dynamic port priority (RFC 7275, 9.2.2.4). A switchover, a drain, staying with the holder and reverting are all
 * expressed as a port priority, so that the CE, Belay and another vendor's PE rank the members alike.
 */
export class Priorities {
  private readonly stalling: Timers;
  private readonly reverting: Timers;

  constructor(
    tables: Tables,
    private readonly members: Members,
  ) {
    this.stalling = tables.timers('stalled', { isStalled: true });
    this.reverting = tables.timers('revert-delay', { reverting: 'due' });
  }

  /** Asks a peer to take another priority: for each port, if they have their own (9.2.2.4). */
  ask(
    { member, aggregatorId, priority: lastPriority, separatePorts = [0] }: PeerCandidate,
    currentPriority: number,
  ): void {
    const request = {
      opCode: 'Remote Request for Priority Change',
      aggregatorId,
      lastPriority,
      currentPriority,
    } as const;
    this.members.send(
      member,
      separatePorts.map((portNumber) => PortPriority.of({ ...request, portNumber })),
    );
  }

  /** The priority to advertise from now on. `own` has the one advertised so far. */
  next(bundle: Bundle, own: Candidate, isEligible: boolean, candidates: readonly PeerCandidate[]): number {
    const { config, group } = bundle;
    const { level } = this.members.fitness(group, config.name);
    const holder = candidates.find(({ isHolding }) => isHolding);
    this.watchStall(bundle, isEligible);
    const isSound = !bundle.isStalled && !whyBetterElsewhere(bundle);
    const isWilling = level === 'fit' && isSound;
    this.reviewImposed(bundle, isEligible, candidates);
    const mayRevert = isWilling && isEligible && !isChosen(bundle) && !bundle.imposed;
    const isReverting = this.revert(bundle, mayRevert ? holder : undefined);
    if (!isChosen(bundle)) bundle.demotedTo = undefined;
    if (!isWilling) {
      // A member that only waits out the recovery delay ranks just above one that has lost pseudowires.
      const isLesserEvil = level === 'reluctant' && isSound && carriesMoreThanAPeer(bundle, candidates);
      return isLesserEvil ? LAST_RESORT - 1 : LAST_RESORT;
    }
    if (bundle.pin === 'held') return PINNED;
    if (bundle.imposed) return bundle.imposed.priority;
    if (isChosen(bundle) || isReverting || config.mode === 'active-active')
      return Math.max(clampPriority(config.portPriority), bundle.demotedTo ?? 0);
    return this.standbyPriority(bundle, own, isEligible && bundle.eligibleFrom !== undefined, candidates);
  }

  /** A standby ranks itself behind the holder, so that its return moves nothing. `isSeen`: the peers know it is able. */
  private standbyPriority(bundle: Bundle, own: Candidate, isSeen: boolean, peers: readonly PeerCandidate[]): number {
    const configured = clampPriority(bundle.config.portPriority);
    // A Belay that holds a bundle comes back to its configured priority. Another vendor's PE need not.
    const behind = (peer: PeerCandidate): number =>
      Math.max(configured, clampPriority((peer.isForeign ? peer.priority : peer.configured) + 1));
    const isOrdinary = ({ priority }: Candidate): boolean => priority === clampPriority(priority);
    const holder = peers.find(({ isHolding }) => isHolding);
    // A holder that has seen a better priority is already giving way. Backing off now would move the bundle twice.
    if (holder) return isOrdinary(own) && isSeen && beats(own, holder) ? own.priority : behind(holder);
    if (isOrdinary(own)) return own.priority;
    // A member that is not synchronized yet may turn out to hold the bundle.
    if (this.members.blockingPeer(bundle.group)) return LAST_RESORT;
    // Likewise, a peer that has seen this node rank last is already taking it.
    const taker = isSeen && bundle.lastHolder && peers.find((peer) => peer.isEligible && isOrdinary(peer));
    return taker && own.priority === LAST_RESORT ? behind(taker) : configured;
  }

  /** An imposed priority ends when the member that asked for it fails, and when a revertive bundle recovers. */
  private reviewImposed(bundle: Bundle, isEligible: boolean, peers: readonly PeerCandidate[]): void {
    const { imposed, config, eligibleFrom } = bundle;
    const hasRecovered = config.revertive && isEligible && eligibleFrom === undefined;
    if (imposed && (hasRecovered || !peers.some(({ node }) => node === imposed.peer))) bundle.imposed = undefined;
  }

  private watchStall(bundle: Bundle, isEligible: boolean): void {
    const { name } = bundle.config;
    if (bundle.isStalled && (!isEligible || isForwarding(bundle))) bundle.isStalled = undefined;
    if (bundle.role !== 'OPENING' || isUnreported(bundle) || bundle.isStalled) this.stalling.stop(name);
    else if (!this.stalling.isRunning(name)) this.stalling.start(name, FOLLOW_WITHIN_MS);
  }

  /** Whether it has asked `holder`, which is configured as worse, to hand the bundle back. */
  private revert(bundle: Bundle, holder: PeerCandidate | undefined): boolean {
    const { name, revertDelayMs, portPriority } = bundle.config;
    // A server boots by one link, so fallback belongs on the preferred member.
    const revertive = bundle.config.revertive || bundle.report?.fallback !== undefined;
    if (!holder || !revertive || holder.priority === PINNED || holder.configured <= portPriority) {
      if (bundle.reverting) this.reverting.stop(name);
      bundle.reverting = undefined;
      return false;
    }
    if (!bundle.reverting) {
      bundle.reverting = revertDelayMs > 0 ? 'waiting' : 'due';
      if (revertDelayMs > 0) this.reverting.start(name, revertDelayMs);
    }
    if (bundle.reverting === 'due' && holder.member.state === 'SYNCHRONIZED') {
      bundle.reverting = 'asked';
      this.ask(holder, clampPriority(Math.max(holder.priority, portPriority) + 1));
    }
    return bundle.reverting === 'asked';
  }
}
