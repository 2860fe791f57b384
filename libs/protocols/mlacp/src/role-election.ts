import { causedBy, type Kernel, type Reason, type Timers } from '@belay/actors';
import { BarrierQueue, clampPriority, PINNED, LAST_RESORT, type Members } from '@belay/redundancy';
import { isHolding, type Bundle } from './bundle';
import { CarriedServices, whyBetterElsewhere } from './carried-services';
import { beats, because, elect, type Candidate } from './election';
import type { Priorities } from './priority';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import { RemoteWitness } from './remote-witness';
import type { Group, Tables } from './tables';
import { portNumberOf } from './messages';

/** At a cold start, how long a member waits for a preferred one whose links are still coming up. */
const SETTLE_MS = 3000;

/** Takes and gives up bundles. */
export class RoleElection {
  private readonly barriers: BarrierQueue;
  private readonly decisions: { last: number };
  private readonly settling: Timers;
  private readonly services: CarriedServices;
  private readonly witness: RemoteWitness;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly priorities: Priorities,
  ) {
    this.barriers = new BarrierQueue(kernel, members);
    this.services = new CarriedServices(kernel, tables, members);
    this.witness = new RemoteWitness(kernel, tables, members);
    this.decisions = kernel.cell('decisions', { last: 0 });
    this.settling = kernel.timers('cold-start', (name) => {
      Object.assign(tables.bundles.get(name) ?? {}, { hasSettled: true });
      tables.staleBundles.add(name);
    });
  }

  nextDecision(): number {
    return ++this.decisions.last;
  }

  forget(bundle: Bundle): void {
    for (const each of [this.priorities, this.services, this.witness]) each.forget(bundle);
  }

  acknowledged(group: number): void {
    for (const name of this.barriers.release(group)) this.tables.staleBundles.add(name);
  }

  /** Moves the bundle's claim and priority, and returns why it has its role. `unable` is why it cannot forward. */
  run(group: Group, bundle: Bundle, candidates: readonly PeerCandidate[], unable: Reason | undefined): Reason {
    const hadClaim = bundle.claim !== undefined;
    const before = bundle.priority;
    const holder = candidates.find((candidate) => candidate.isHolding);
    if (unable || bundle.claim?.generation !== bundle.report?.generation) bundle.claim = undefined;
    if (holder || this.members.fitness(group.id, bundle.config.name).level === 'unfit') bundle.isIncumbent = undefined;
    if (holder) bundle.lastHolder = holder.node;
    this.services.compare(bundle, candidates);
    bundle.priority = this.priorities.next(bundle, this.bid(group, bundle), !unable, candidates);
    const wasBetterConfigured = (bundle.advertised?.config.memberPortsPriority ?? 0) <= bundle.config.portPriority;
    if (!unable && (!bundle.wasEligible || bundle.priority < before || !wasBetterConfigured)) {
      bundle.barrier = this.members.barrier(group.id);
    }
    if (!unable && !bundle.wasEligible) bundle.eligibleFrom = bundle.barrier;
    bundle.wasEligible = !unable;
    const own = this.bid(group, bundle);
    const loss =
      unable ?? (bundle.claim ? this.whyYield(bundle, own, candidates) : this.whyWait(bundle, own, candidates));
    const objection = this.witness.objection(bundle);
    const refusal = loss ?? objection;
    bundle.awaitsRemote = (!loss && objection && true) || undefined;
    if (refusal) bundle.claim = undefined;
    else bundle.claim ??= this.claim(bundle, own, candidates);
    if (bundle.claim) bundle.heldAt = this.kernel.now;
    if (hadClaim && !bundle.claim) this.release(bundle, candidates);
    return refusal ?? (bundle.claim?.reason as Reason);
  }

  private bid({ nodeId }: Group, bundle: Bundle): Candidate {
    let lowest = Infinity;
    for (const { name } of bundle.config.ports) lowest = Math.min(lowest, bundle.portIndexes[name] as number);
    return {
      node: this.kernel.node,
      priority: bundle.priority,
      isHolding: isHolding(bundle),
      configured: bundle.config.portPriority,
      portNumber: portNumberOf(nodeId, lowest),
    };
  }

  private whyYield(bundle: Bundle, own: Candidate, candidates: readonly PeerCandidate[]): Reason | undefined {
    // A peer that waits for a third member could not take what it is given.
    const isBlocked = this.members.blockingPeer(bundle.group) !== undefined;
    const able = candidates.filter(
      (each) => each.isEligible && each.member.state === 'SYNCHRONIZED' && (each.isHolding || !isBlocked),
    );
    return this.loss(own, elect(able), bundle);
  }

  private whyWait(bundle: Bundle, own: Candidate, candidates: readonly PeerCandidate[]): Reason | undefined {
    const { group, config } = bundle;
    const best = elect(candidates.filter((each) => each.isEligible));
    if (config.mode === 'active-active') return this.members.blockingPeer(group, true) ?? this.loss(own, best, bundle);
    const holder = candidates.find((candidate) => candidate.isHolding);
    if (holder) {
      const held = bundle.reverting === 'waiting' ? mlacpReasons.heldUntilRevert : mlacpReasons.heldByPeer;
      return causedBy(held(holder.node), { kind: 'bundle', id: holder.name, node: holder.node });
    }
    const obstacle =
      this.members.blockingPeer(group, bundle.isIncumbent) ??
      this.members.protection.blockingPeer(this.members.of(group), bundle);
    const loss =
      obstacle ?? (bundle.isIncumbent && best?.member.state === 'SILENT' ? undefined : this.loss(own, best, bundle));
    if (loss) return loss;
    const preferred =
      !bundle.lastHolder && !bundle.hasSettled && candidates.find((each) => each.configured < own.configured);
    if (preferred && own.priority !== PINNED && preferred.priority !== LAST_RESORT) {
      if (!this.settling.isRunning(config.name)) this.settling.start(config.name, SETTLE_MS);
      return mlacpReasons.awaitingPreferred(preferred.node);
    }
    if (this.barriers.admits(group, config.name, bundle)) return undefined;
    return mlacpReasons.awaitingAcknowledgement();
  }

  private loss(own: Candidate, best: PeerCandidate | undefined, bundle: Bundle): Reason | undefined {
    const { mode } = bundle.config;
    if (!best || !beats(best, own)) return undefined;
    if (mode === 'active-active' && (own.priority !== LAST_RESORT || best.priority === LAST_RESORT)) return undefined;
    const { node, name: id } = best;
    const { level, reason } = this.members.fitness(bundle.group, bundle.config.name);
    if (level !== 'fit') return reason;
    return (
      whyBetterElsewhere(bundle) ??
      causedBy(because(best, own), { kind: best.priority === PINNED ? 'switchover' : 'bundle', id, node })
    );
  }

  private claim(bundle: Bundle, own: Candidate, candidates: readonly PeerCandidate[]): Bundle['claim'] {
    const reason = this.whyTaken(bundle, own, candidates);
    bundle.lastHolder = own.node;
    if (
      bundle.priority !== PINNED &&
      bundle.priority !== LAST_RESORT &&
      this.members.fitness(bundle.group, bundle.config.name).level === 'fit'
    )
      bundle.priority = clampPriority(own.configured);
    return { generation: bundle.report?.generation ?? 0, decision: this.nextDecision(), reason };
  }

  private whyTaken(
    { group, config, lastHolder }: Bundle,
    own: Candidate,
    candidates: readonly PeerCandidate[],
  ): Reason {
    const former = candidates.find(({ node }) => node === lastHolder);
    const member = lastHolder === undefined ? undefined : this.members.get(group, lastHolder);
    if (member && !former) {
      const isGone = member.state === 'GONE' || member.state === 'ABSENT';
      return causedBy(
        mlacpReasons.takenOver(member.data.peer, isGone ? member.why : mlacpReasons.bundleGone()),
        member.ref,
      );
    }
    if (former) {
      const cause = { kind: 'bundle', id: former.name, node: former.node };
      return causedBy(former.isEligible ? because(own, former) : mlacpReasons.takenFromUnable(former.node), cause);
    }
    const next = elect(candidates.filter(({ isEligible }) => isEligible));
    const cause = config.ports[0] && { kind: 'lacp-receive', id: config.ports[0].name };
    if (config.mode === 'active-active') return causedBy(mlacpReasons.activeActive(), cause);
    return causedBy(next ? because(own, next) : mlacpReasons.alone(), cause);
  }

  private release(bundle: Bundle, candidates: readonly PeerCandidate[]): void {
    bundle.release = this.nextDecision();
    for (const { isEligible, isHolding: holds, member } of candidates) {
      if (!isEligible || holds) continue;
      bundle.isIncumbent = undefined;
      this.members.released(member);
    }
  }
}
