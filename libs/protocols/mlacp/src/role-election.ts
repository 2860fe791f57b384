import { causedBy, type Kernel, type Reason, type Timers } from '@belay/actors';
import { PLAN_KIND } from '@belay/dataplane';
import type { BundlePlan } from '@belay/lacp';
import {
  clampPriority,
  Handovers,
  isChosen,
  isHeld,
  LAST_RESORT,
  PINNED,
  Takeovers,
  type Members,
  type Pins,
} from '@belay/redundancy';
import { isForwarding, isUnreported, type Bundle } from './bundle';
import { CarriedServices, whyBetterElsewhere } from './carried-services';
import { beats, because, elect, type Candidate } from './election';
import { ForeignMembers } from './foreign-members';
import type { Priorities } from './priority';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import { RemoteWitness } from './remote-witness';
import type { Group, Tables } from './tables';
import { portNumberOf } from './messages';

/** At a cold start, how long a member waits for a preferred one whose links are still coming up. */
const SETTLE_MS = 3000;
/** How long it waits for the preferred member to be given a circuit's new bundle too. */
const NEW_BUNDLE_MS = 10_000;

/** Why a bundle has its role. With `awaitsRemote`, it has won and only the remote PEs keep it from forwarding. */
export interface Verdict {
  reason: Reason;
  awaitsRemote?: true;
}

/** Decides whether this node takes, keeps or gives up a bundle. `election.ts` has the ranking itself. */
export class RoleElection {
  private readonly takeovers: Takeovers;
  private readonly handovers: Handovers;
  private readonly decisions: { last: number };
  private readonly settling: Timers;
  private readonly services: CarriedServices;
  private readonly witness: RemoteWitness;
  private readonly foreign: ForeignMembers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly priorities: Priorities,
    private readonly pins: Pins,
  ) {
    this.takeovers = new Takeovers(kernel, members);
    this.handovers = new Handovers(kernel, members, tables.bundles, (name) => tables.staleBundles.add(name));
    this.services = new CarriedServices(tables, members);
    this.witness = new RemoteWitness(tables, members);
    this.foreign = new ForeignMembers(kernel, tables, members);
    this.decisions = kernel.cell('decisions', { last: 0 });
    this.settling = tables.timers('cold-start', { hasSettled: true });
  }

  nextDecision(): number {
    return ++this.decisions.last;
  }

  acknowledged(group: number): void {
    for (const name of this.takeovers.acknowledged(group)) this.tables.staleBundles.add(name);
  }

  forget({ config }: Bundle): void {
    this.handovers.review(config.name, false);
  }

  /** Moves the bundle's role and priority. `unable` is why it cannot forward here, if it cannot. */
  run(group: Group, bundle: Bundle, peers: readonly PeerCandidate[], unable: Reason | undefined): Verdict {
    const wasChosen = isChosen(bundle);
    this.observe(bundle, peers, !unable);
    this.rank(group, bundle, peers, !unable);
    const own = this.ownCandidate(group, bundle);
    const isKeeping = isChosen(bundle);
    const contenders = this.foreign.contenders(bundle, own, peers);
    const unyielding = this.foreign.unyielding(bundle, peers);
    const loss =
      unable ??
      (unyielding && mlacpReasons.heldByPeer(unyielding.node)) ??
      this.members.yields.objection(group.id, bundle.config.name) ??
      (isKeeping ? this.whyYield(bundle, own, contenders) : this.whyWait(bundle, own, contenders));
    const objection = this.witness.objection(bundle);
    const refusal = loss ?? objection;
    this.takeovers.conclude(bundle, !refusal, isForwarding(bundle));
    if (!refusal) return { reason: isKeeping ? (bundle.decision?.reason as Reason) : this.take(bundle, own, peers) };
    if (wasChosen) this.release(bundle, peers, refusal);
    return { reason: refusal, awaitsRemote: loss ? undefined : true };
  }

  /** What `run` would decide if the bundle's holder were lost now. Call it after `run`. */
  plan(group: Group, bundle: Bundle, peers: readonly PeerCandidate[]): BundlePlan | undefined {
    const { config, report, priority, imposed } = bundle;
    const isOrdinary = config.lacp && config.mode !== 'active-active' && config.switchover !== 'link-down' && !imposed;
    const isWilling = priority === PINNED || priority === clampPriority(priority);
    if (!isOrdinary || !isWilling || !report || report.fallback || report.services?.allLost) return undefined;
    const peer = this.takeovers.plannedLoss(group.id, config.name, bundle, peers);
    if (peer === undefined || this.unconfiguredHolder(bundle)) return undefined;
    const own = this.ownCandidate(group, bundle);
    if (peers.some((each) => each.node !== peer && each.isEligible && beats(each, own))) return undefined;
    const { generation } = report;
    return { peer, generation, priority: priority === PINNED ? PINNED : clampPriority(config.portPriority) };
  }

  /** The gateway has opened the bundle. Whatever the next election finds, it is held until the gateway has followed that. */
  openedBy(plan: string, bundle: Bundle): void {
    [bundle.openedBy, bundle.plan, bundle.ordered] = [plan, undefined, undefined];
    this.decide(bundle, mlacpReasons.alone());
  }

  private observe(bundle: Bundle, peers: readonly PeerCandidate[], isAble: boolean): void {
    const { group, config, decision, report } = bundle;
    const isSelected = report?.ports.some((port) => port.selected === 'SELECTED' || port.isStuck) ?? false;
    this.takeovers.observe(bundle, {
      isAble,
      isForwarding: isForwarding(bundle),
      mayBeOpen: isSelected || isUnreported(bundle),
      wasClosed: decision?.generation !== report?.generation,
    });
    const holder = peers.find((peer) => peer.isHolding);
    if (holder || this.members.fitness(group, config.name).level === 'unfit') bundle.isIncumbent = undefined;
    if (holder) bundle.lastHolder = holder.node;
    this.handovers.review(config.name, !isChosen(bundle) && !holder && peers.some((peer) => peer.isEligible));
  }

  private rank(group: Group, bundle: Bundle, peers: readonly PeerCandidate[], isAble: boolean): void {
    const { config, advertised, priority: before } = bundle;
    this.services.compare(bundle, peers);
    this.pins.review(group.id, config.name, bundle, isAble, peers);
    bundle.priority = this.priorities.next(bundle, this.ownCandidate(group, bundle), isAble, peers);
    const hasImproved = bundle.priority < before || config.portPriority < (advertised?.config.memberPortsPriority ?? 0);
    this.takeovers.rank(group.id, bundle, isAble, hasImproved);
  }

  private ownCandidate({ nodeId }: Group, bundle: Bundle): Candidate {
    let lowest = Infinity;
    for (const { name } of bundle.config.ports) lowest = Math.min(lowest, bundle.portIndexes[name] as number);
    return {
      node: this.kernel.node,
      priority: bundle.priority,
      isHolding: isHeld(bundle),
      configured: bundle.config.portPriority,
      portNumber: portNumberOf(nodeId, lowest),
      isForeign: false,
    };
  }

  /** Why to give up a bundle that is chosen here. */
  private whyYield(bundle: Bundle, own: Candidate, peers: readonly PeerCandidate[]): Reason | undefined {
    // While a third member cannot be asked, no peer may take the bundle, so giving it up would leave it with nobody.
    const isBlocked = this.members.blockingPeer(bundle.group) !== undefined;
    const takers = peers.filter(
      (peer) =>
        peer.isEligible && peer.member.state === 'SYNCHRONIZED' && (peer.isHolding || (!isBlocked && !peer.isMiswired)),
    );
    const best = elect(takers);
    const reason = this.whyBeaten(bundle, own, best);
    return reason && best && this.awaitsHandover(bundle, best) ? undefined : reason;
  }

  /** Another vendor's member would not wait for the release. */
  private awaitsHandover(bundle: Bundle, { isHolding, isForeign }: PeerCandidate): boolean {
    const { config, report } = bundle;
    if (isHolding || isForeign || !isForwarding(bundle) || whyBetterElsewhere(bundle)) return false;
    return !this.handovers.mayRelease(bundle.group, config.name, 1 + (report?.services?.carried ?? 0));
  }

  /** Why not to take a bundle that is not chosen here. */
  private whyWait(bundle: Bundle, own: Candidate, peers: readonly PeerCandidate[]): Reason | undefined {
    const { group, config } = bundle;
    // Another vendor's PE breaks ties differently, so the best of three may lose to this node while another beats it.
    const best = elect(peers.filter((peer) => peer.isEligible && beats(peer, own)));
    if (config.mode === 'active-active')
      return this.members.blockingPeer(group, true) ?? this.whyBeaten(bundle, own, best);
    const holder = peers.find((peer) => peer.isHolding);
    if (holder) {
      const held = bundle.reverting === 'waiting' ? mlacpReasons.heldUntilRevert : mlacpReasons.heldByPeer;
      return causedBy(held(holder.node), { kind: 'bundle', id: holder.name, node: holder.node });
    }
    for (const peer of peers) if (peer.isEligible && beats(peer, own)) this.takeovers.giveWay(bundle, peer.member);
    // A silent member will not take what it last saw held here, however well it ranks.
    const contender = bundle.isIncumbent && best?.member.state === 'SILENT' ? undefined : best;
    return (
      this.takeovers.blockingPeer(group, bundle) ??
      this.unconfiguredHolder(bundle) ??
      this.whyBeaten(bundle, own, contender) ??
      this.awaitPreferred(bundle, own, peers) ??
      (this.takeovers.isRankKnown(group, config.name, bundle) ? undefined : mlacpReasons.awaitingAcknowledgement())
    );
  }

  private unconfiguredHolder({ group, config }: Bundle): Reason | undefined {
    const holder = this.members
      .of(group)
      .find(({ id }) => this.tables.databases.get(id)?.unconfigured?.[config.key]?.length);
    return holder && causedBy(mlacpReasons.heldByPeer(holder.data.peer), holder.ref);
  }

  private awaitPreferred(bundle: Bundle, own: Candidate, peers: readonly PeerCandidate[]): Reason | undefined {
    const { lastHolder, hasSettled, config } = bundle;
    if (lastHolder || hasSettled || own.priority === PINNED) return undefined;
    const preferred = peers.find((peer) => peer.configured < own.configured);
    const expected = bundle.isNew && config.derived?.preferred;
    // A member that has only just got the bundle ranks last until its links are known.
    const isComing =
      expected && this.members.get(bundle.group, expected)?.state === 'SYNCHRONIZED' && !preferred?.isEligible;
    const awaited = isComing ? expected : preferred?.priority !== LAST_RESORT && preferred?.node;
    if (!awaited) return undefined;
    if (!this.settling.isRunning(config.name)) this.settling.start(config.name, isComing ? NEW_BUNDLE_MS : SETTLE_MS);
    return mlacpReasons.awaitingPreferred(awaited);
  }

  private whyBeaten(bundle: Bundle, own: Candidate, best: PeerCandidate | undefined): Reason | undefined {
    const { mode, name } = bundle.config;
    if (!best || !beats(best, own)) return undefined;
    // In active-active every member forwards, except one that would rather not while another is willing.
    if (mode === 'active-active' && (own.priority !== LAST_RESORT || best.priority === LAST_RESORT)) return undefined;
    const { level, reason } = this.members.fitness(bundle.group, name);
    if (level !== 'fit') return reason;
    const cause = { kind: best.priority === PINNED ? 'switchover' : 'bundle', id: best.name, node: best.node };
    return whyBetterElsewhere(bundle) ?? causedBy(because(best, own), cause);
  }

  private take(bundle: Bundle, own: Candidate, peers: readonly PeerCandidate[]): Reason {
    const why = this.whyTaken(bundle, own, peers);
    const reason = bundle.openedBy === undefined ? why : causedBy(why, { kind: PLAN_KIND, id: bundle.openedBy });
    const isFit = this.members.fitness(bundle.group, bundle.config.name).level === 'fit';
    // It no longer has a holder to rank behind.
    if (isFit && !bundle.imposed && own.priority !== PINNED && own.priority !== LAST_RESORT)
      bundle.priority = clampPriority(own.configured);
    bundle.lastHolder = own.node;
    this.decide(bundle, reason);
    return reason;
  }

  private whyTaken({ group, config, lastHolder }: Bundle, own: Candidate, peers: readonly PeerCandidate[]): Reason {
    const former = peers.find(({ node }) => node === lastHolder);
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
      if (former.isForeign && former.isEligible && beats(former, own))
        return causedBy(mlacpReasons.passedOver(former.node), cause);
      return causedBy(former.isEligible ? because(own, former) : mlacpReasons.takenFromUnable(former.node), cause);
    }
    const next = elect(peers.filter(({ isEligible }) => isEligible));
    const cause = config.ports[0] && { kind: 'lacp-receive', id: config.ports[0].name };
    if (config.mode === 'active-active') return causedBy(mlacpReasons.activeActive(), cause);
    if (next?.isForeign && beats(next, own)) return causedBy(mlacpReasons.passedOver(next.node), next.member.ref);
    return causedBy(next ? because(own, next) : mlacpReasons.alone(), cause);
  }

  private release(bundle: Bundle, peers: readonly PeerCandidate[], reason: Reason): void {
    this.decide(bundle, reason);
    for (const { isEligible, isHolding, member } of peers) {
      if (!isEligible || isHolding) continue;
      bundle.isIncumbent = undefined;
      this.members.released(member);
    }
  }

  private decide(bundle: Bundle, reason: Reason): void {
    bundle.decision = { number: this.nextDecision(), generation: bundle.report?.generation ?? 0, reason };
  }
}
