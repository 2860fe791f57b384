import type { Kernel, Reason, Timers } from '@belay/actors';
import { clampPriority, PINNED, LAST_RESORT, type Members } from '@belay/redundancy';
import { isForwarding, type Bundle } from './bundle';
import { carriesMoreThanAPeer, whyBetterElsewhere } from './carried-services';
import { beats, type Candidate } from './election';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import type { Tables } from './tables';
import { PortPriority } from './messages';

/** How long a CE may take to follow a selected port. */
const FOLLOW_WITHIN_MS = 3000;

export const pinKey = (bundle: string): string => `switchover/${bundle}`;
export const PLANNED_STOP = 'planned-stop';

/**
 * Dynamic port priority. Every preference is put as one, so that the CE, Belay and another vendor's PE all rank the
 * members alike: an operator's switchover, a drain, staying with the holder, and reverting (RFC 7275, 9.2.2.4).
 */
export class Priorities {
  private readonly stalling: Timers;
  private readonly reverting: Timers;
  private readonly start: { wasPlanned: boolean };

  constructor(
    private readonly kernel: Kernel,
    tables: Tables,
    private readonly members: Members,
  ) {
    const expiring = (change: Partial<Bundle>) => (name: string) => {
      Object.assign(tables.bundles.get(name) ?? {}, change);
      tables.staleBundles.add(name);
    };
    this.stalling = kernel.timers('stalled', expiring({ isStalled: true }));
    this.reverting = kernel.timers('revert-delay', expiring({ reverting: 'due' }));
    this.start = kernel.cell('start', { wasPlanned: false });
  }

  boot(): void {
    this.start.wasPlanned = this.kernel.recall(PLANNED_STOP) === true;
  }

  forget({ config }: Bundle): void {
    this.stalling.stop(config.name);
    this.reverting.stop(config.name);
    this.kernel.remember(pinKey(config.name), undefined);
  }

  pin(bundle: Bundle, isPinned: boolean, reason: Reason): void {
    if (bundle.pin === (isPinned ? 'held' : undefined)) return;
    const { name } = bundle.config;
    this.kernel.note({
      kind: 'switchover',
      id: name,
      from: bundle.pin ?? 'none',
      to: isPinned ? 'held' : 'none',
      reason,
    });
    bundle.pin = isPinned ? 'held' : undefined;
    if (isPinned) bundle.isStalled = bundle.demotedTo = undefined;
    this.kernel.remember(pinKey(name), isPinned || undefined);
  }

  ask({ member, aggregatorId, priority }: PeerCandidate, currentPriority: number): void {
    const request = { portNumber: 0, aggregatorId, lastPriority: priority, currentPriority };
    this.members.send(member, [PortPriority.of({ opCode: 'Remote Request for Priority Change', ...request })]);
  }

  /** `own` is this node's bid as it stands. */
  next(bundle: Bundle, own: Candidate, isEligible: boolean, candidates: readonly PeerCandidate[]): number {
    const { config, claim, group, priority } = bundle;
    const { level } = this.members.fitness(group, config.name);
    const holder = candidates.find(({ isHolding }) => isHolding);
    const configured = clampPriority(config.portPriority);
    this.watchStall(bundle, isEligible);
    if (bundle.pin) this.judgePin(bundle, isEligible, candidates);
    const isSound = !bundle.isStalled && !whyBetterElsewhere(bundle);
    const isWilling = level === 'fit' && isSound;
    const isReverting = this.revert(bundle, isWilling && isEligible && !claim ? holder : undefined);
    if (!claim) bundle.demotedTo = undefined;
    // The recovery delay keeps no customer waiting on a member that has lost its pseudowires.
    if (!isWilling)
      return level === 'reluctant' && isSound && carriesMoreThanAPeer(bundle, candidates)
        ? LAST_RESORT - 1
        : LAST_RESORT;
    if (bundle.pin === 'held') return PINNED;
    if (claim || isReverting || config.mode === 'active-active') return Math.max(configured, bundle.demotedTo ?? 0);
    const isOrdinary = priority === clampPriority(priority);
    // What cannot be known yet may be a holder.
    if (!holder) return isOrdinary ? priority : this.members.blockingPeer(group) ? LAST_RESORT : configured;
    // The holder is about to give way to a bid that it has seen; backing off now would cost two switchovers.
    if (isOrdinary && isEligible && bundle.wasEligible && beats(own, holder)) return priority;
    return Math.max(configured, clampPriority(holder.configured + 1));
  }

  private watchStall(bundle: Bundle, isEligible: boolean): void {
    const { claim, report, config } = bundle;
    if (bundle.isStalled && (!isEligible || isForwarding(bundle))) bundle.isStalled = undefined;
    const isWaiting =
      claim && report && report.decision >= claim.decision && !isForwarding(bundle) && !bundle.isStalled;
    if (!isWaiting) this.stalling.stop(config.name);
    else if (!this.stalling.isRunning(config.name)) this.stalling.start(config.name, FOLLOW_WITHIN_MS);
  }

  /** A switchover holds until its node fails. It outlasts a planned restart, and a crash in which nobody took over. */
  private judgePin(bundle: Bundle, isEligible: boolean, candidates: readonly PeerCandidate[]): void {
    if (bundle.pin === 'held') {
      if (isEligible || this.members.fitness(bundle.group).planned) return;
      return this.pin(bundle, false, mlacpReasons.pinnedNodeFailed(this.kernel.node));
    }
    if (!isEligible || this.members.blockingPeer(bundle.group)) return;
    const successor = candidates.find(
      ({ priority, isHolding }) => priority === PINNED || (isHolding && !this.start.wasPlanned),
    );
    this.pin(
      bundle,
      !successor,
      successor ? mlacpReasons.takenMeanwhile(successor.node) : mlacpReasons.keptOverRestart(),
    );
  }

  private revert(bundle: Bundle, holder: PeerCandidate | undefined): boolean {
    const { name, revertive, revertDelayMs, portPriority } = bundle.config;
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
