import { causedBy, type AlarmKind, type Kernel, type Reason } from '@belay/actors';
import { PLAN_KIND } from '@belay/dataplane';
import { FAULTS, PwStatusBit } from '@belay/pseudowire';
import {
  Handovers,
  isChosen,
  isForeign,
  LAST_RESORT,
  OUTAGE_MS,
  PINNED,
  redundancyAlarms,
  SummaryAlarm,
  Takeovers,
  TURN_MS,
  Turns,
  type Member,
  type Members,
  type Pins,
} from '@belay/redundancy';
import { configChanges, configsOf, stateTlvs } from './advertisement';
import { pwRedAlarms } from './alarms';
import { ownCandidate, peerCandidates, type PeerCandidate } from './candidates';
import type { Decisions, Verdict } from './decisions';
import {
  because,
  compare,
  DETACHED,
  isEligible,
  mismatchAmong,
  ATTACHED_LAST_RESORT,
  type Candidate,
} from './election';
import { pwRedReasons } from './reasons';
import { isHolding, type RedundantObject, type Tables } from './tables';

/** What stands in for the configured priorities. */
function overrideOf({ config, report, pin }: RedundantObject, isLastResort: boolean): number | undefined {
  if (report?.isDetached) return isLastResort ? LAST_RESORT : DETACHED;
  if (isLastResort) return config.hasBundle ? ATTACHED_LAST_RESORT : LAST_RESORT;
  return pin === 'held' ? PINNED : undefined;
}

/**
 * A path that is too small counts as a fault only beside such a peer. It thus ranks between a good path and a failed
 * one, and the ranking stays the one that members of every release make.
 */
const hasRoomForFullFrames = (peer: PeerCandidate): boolean =>
  peer.member.state === 'SYNCHRONIZED' &&
  !isForeign(peer.member) &&
  isEligible(peer) &&
  peer.priority < ATTACHED_LAST_RESORT &&
  !(peer.remoteState & FAULTS) &&
  !peer.isMtuTooSmall;

/** Elects the member that forwards one object (RFC 7275, 9.1.3 and 9.1.4), and tells the gateway and the members. */
export class RoleElection {
  private readonly alarms: Record<'mismatched' | 'unavailable' | 'doubled' | 'unprotected', SummaryAlarm>;
  private readonly takeovers: Takeovers;
  private readonly handovers: Handovers;
  private readonly turns: Turns;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly pins: Pins,
    private readonly decisions: Decisions,
  ) {
    const summary = (kind: AlarmKind, words: string, settleMs?: number): SummaryAlarm =>
      new SummaryAlarm(kernel, kind, 'service', words, undefined, settleMs);
    this.takeovers = new Takeovers(kernel, members);
    this.handovers = new Handovers(kernel, members, tables.objects, (name) => this.touch(name));
    this.turns = new Turns(kernel, members, (name) => this.touch(name));
    this.alarms = {
      mismatched: summary(pwRedAlarms.serviceMismatch, 'disabled by a mismatch with a member:'),
      unavailable: summary(pwRedAlarms.noMemberForwards, 'no member forwards', OUTAGE_MS),
      doubled: summary(redundancyAlarms.bothForwarding, 'a peer also forwards', OUTAGE_MS),
      unprotected: summary(redundancyAlarms.redundancyLost, 'no peer could take over'),
    };
  }

  acknowledged(group: number): void {
    for (const name of this.takeovers.acknowledged(group)) this.touch(name);
  }

  forget({ config: { name, group } }: RedundantObject): void {
    this.pins.forget(name);
    this.handovers.review(name, false);
    this.members.protection.forget(name);
    this.members.foreignRoles.forget(name, this.members.of(group));
    for (const alarm of Object.values(this.alarms)) alarm.set(name, group, false);
  }

  settle(object: RedundantObject): void {
    const { config, report, decision, override, localState, remoteState } = object;
    const { name, group, roid } = config;
    const { members, tables, takeovers } = this;
    const peers = peerCandidates(tables, members.of(group), roid);
    members.protection.review(name, members.of(group), (member) =>
      peers.some((peer) => peer.member === member && (isEligible(peer) || peer.isHolding)),
    );
    members.foreignRoles.review(name, members.of(group), (member) => {
      const theirs = peers.find((peer) => peer.member === member);
      return theirs?.isHolding ? 'active' : theirs && isEligible(theirs) ? 'standby' : 'down';
    });
    const fitness = members.fitness(group, name);
    const isFit = fitness.level !== 'unfit';
    const faults = report?.localFaults ?? PwStatusBit.notForwarding;
    const before = ownCandidate(tables, this.kernel.node, config, override, localState, remoteState);
    this.pins.review(group, name, object, isFit && faults === 0, peers);
    // Another vendor's member may elect by priority alone (9.1.3.1). Among Belays an unfit member is out whatever its
    // priority, and its failover must not wait for thousands of Config TLVs.
    const isUnusable = !isFit || faults !== 0 || ((report?.remoteStatus ?? 0) & FAULTS) !== 0;
    if (isUnusable && peers.some(({ member }) => member.state === 'SYNCHRONIZED' && isForeign(member)))
      this.override(object, LAST_RESORT);
    else if (isFit) this.override(object, overrideOf(object, fitness.level === 'reluctant'));
    const own = ownCandidate(tables, this.kernel.node, config, object.override, faults, report?.remoteStatus);
    if (report?.isMtuTooSmall && peers.some(hasRoomForFullFrames)) own.remoteState |= PwStatusBit.psnTransmitFault;
    const [rejecter] = object.rejectedBy;
    const mismatch =
      mismatchAmong(own, peers) ?? (rejecter === undefined ? undefined : pwRedReasons.rejected(rejecter));
    // A holder would give way to this node, which may take nothing until it has heard from every member.
    const isStarting =
      !isChosen(object) && config.mode !== 'slave' && members.of(group).some(({ state }) => state === 'UNKNOWN');
    if (mismatch || !isFit || isStarting) own.localState |= PwStatusBit.notForwarding;

    const wasHolding = isHolding(object);
    const isForwarding = report?.isForwarding === true;
    const wasClosed = decision?.role === 'active' && decision.generation !== report?.generation;
    takeovers.observe(object, {
      isAble: config.mode === 'slave' ? isFit && !mismatch : isEligible(own),
      isForwarding,
      mayBeOpen: isForwarding || (wasHolding && (report?.decision ?? 0) < (decision?.number ?? 0)),
      wasClosed,
    });
    takeovers.rank(group, object, isEligible(own), wasClosed || compare(own, before) < 0);
    if (!isFit || peers.some((peer) => peer.isHolding)) object.isIncumbent = undefined;
    this.handovers.review(name, !isChosen(object) && peers.some(isEligible) && !peers.some((peer) => peer.isHolding));

    const contenders = this.contenders(object, own, peers);
    const verdict: Verdict = mismatch
      ? ['disabled', mismatch]
      : isFit
        ? this.judge(object, own, contenders)
        : ['standby', fitness.reason];
    takeovers.conclude(object, verdict[0] === 'active', isForwarding);
    if (object.openedBy !== undefined && verdict[0] === 'active')
      verdict[1] = causedBy(verdict[1], { kind: PLAN_KIND, id: object.openedBy });
    object.openedBy = undefined;
    this.decisions.make(object, verdict);
    this.decisions.plan(object, this.plannedLoss(object, own, peers));
    if (wasHolding && !isHolding(object) && config.mode !== 'slave')
      for (const peer of peers) if (isEligible(peer)) members.released(peer.member);
    this.advertise(object, own);
    this.raiseAlarms(object, own, peers, mismatch !== undefined);
  }

  /** The member at whose loss `judge` would take the object. One on a bundle goes where mLACP puts that. */
  private plannedLoss(object: RedundantObject, own: Candidate, peers: readonly PeerCandidate[]): string | undefined {
    const { config, override, report } = object;
    if (config.mode === 'slave' || config.hasBundle || report?.isMtuTooSmall || (override ?? PINNED) !== PINNED)
      return undefined;
    const peer = this.takeovers.plannedLoss(config.group, config.name, object, peers);
    return peers.some((each) => each.node !== peer && isEligible(each) && compare(each, own) < 0) ? undefined : peer;
  }

  private touch(name: string): void {
    const object = this.tables.objects.get(name);
    if (object) this.tables.stale.add(object);
  }

  /** Without other vendors' members that rank first and stand by, or rank worse and do not say that they have stopped. */
  private contenders(
    object: RedundantObject,
    own: Candidate,
    peers: readonly PeerCandidate[],
  ): readonly PeerCandidate[] {
    const { name, mode } = object.config;
    const mayTake = mode !== 'slave' && isEligible(own);
    const awaited = peers.filter((peer) => {
      if (!mayTake || !isForeign(peer.member) || peer.member.state !== 'SYNCHRONIZED') return false;
      return compare(peer, own) < 0 ? !peer.isHolding : peer.isHolding && !isChosen(object);
    });
    const subject = awaited.map(({ node, priority, isHolding }) => `${node} ${priority} ${isHolding}`).join();
    const lengthMs = awaited.every((peer) => peer.isHolding) ? TURN_MS.release : TURN_MS.take;
    const members = awaited.map(({ member }) => member);
    return this.turns.isOver(name, object, members, subject, lengthMs)
      ? peers.filter((peer) => !awaited.includes(peer))
      : peers;
  }

  private override(object: RedundantObject, priority: number | undefined): void {
    if (priority === object.override) return;
    object.override = priority;
    this.members.broadcast(object.config.group, () => configChanges([], configsOf(this.tables, object)));
  }

  private judge(object: RedundantObject, own: Candidate, peers: readonly PeerCandidate[]): Verdict {
    const { name, group, mode } = object.config;
    const there = ({ node }: PeerCandidate) => ({ kind: 'service', id: name, node });
    const witnessed = this.members.yields.objection(group, name);
    if (witnessed) return ['standby', witnessed];
    // A member that cannot be asked could not take over, so this node never gives way to one.
    const present = peers.filter(({ member }) => member.state === 'SYNCHRONIZED');
    const best = present.length > 1 ? present.toSorted(compare)[0] : present[0];
    const isBeaten = best !== undefined && isEligible(best) && compare(best, own) < 0;
    if (mode === 'slave') {
      const makesWay = isBeaten && (best.priority === PINNED || own.priority >= ATTACHED_LAST_RESORT);
      return makesWay
        ? ['standby', causedBy(because(best, own), there(best))]
        : ['active', pwRedReasons.masterChooses()];
    }
    if (!isEligible(own)) {
      const awaited = object.report?.localFaults === 0 ? this.members.blockingPeer(group) : undefined;
      return ['standby', awaited ?? causedBy(pwRedReasons.noneUp(), { kind: 'service', id: name })];
    }
    if (isBeaten && !this.keepsForNow(object, own, best)) {
      const { planned, reason } = this.members.fitness(group, name);
      return ['standby', causedBy(because(best, own), planned ? reason.cause : there(best))];
    }
    const won = best ? causedBy(because(own, best), there(best)) : this.alone(object);
    if (isChosen(object)) return ['active', won];
    const holder = peers.find((peer) => peer.isHolding);
    for (const peer of peers) if (!holder && compare(peer, own) < 0) this.takeovers.giveWay(object, peer.member);
    const wait =
      this.takeovers.blockingPeer(group, object) ??
      (holder && causedBy(pwRedReasons.awaitingRelease(holder.node), there(holder))) ??
      (this.takeovers.isRankKnown(group, name, object) ? undefined : pwRedReasons.awaitingAcknowledgement());
    return wait ? ['standby', wait] : ['active', won];
  }

  private keepsForNow(object: RedundantObject, own: Candidate, best: PeerCandidate): boolean {
    const { group, name } = object.config;
    if (!isChosen(object) || best.isHolding) return false;
    // While a third member cannot be asked, no peer may take the object, so giving it up would leave it with nobody.
    if (this.members.blockingPeer(group)) return true;
    const works = object.report?.isForwarding && !object.report.isDetached && !(own.remoteState & FAULTS);
    return works === true && !isForeign(best.member) && !this.handovers.mayRelease(group, name);
  }

  /** Why no peer competes: the latest loss of a member, if there was one. */
  private alone(object: RedundantObject): Reason {
    const { group } = object.config;
    let last: Member | undefined;
    for (const member of this.members.of(group))
      if (member.state !== 'SYNCHRONIZED' && (!last || member.since > last.since)) last = member;
    const foreigner = object.turn?.isOver ? this.members.of(group).find(isForeign) : undefined;
    if (foreigner) return causedBy(pwRedReasons.passedOver(foreigner.data.peer), foreigner.ref);
    return last ? last.asCause : pwRedReasons.alone();
  }

  private advertise(object: RedundantObject, own: Candidate): void {
    const localState = own.localState | (isHolding(object) ? 0 : PwStatusBit.standby);
    const isMtuTooSmall = object.report?.isMtuTooSmall;
    const isSame = localState === object.localState && own.remoteState === object.remoteState;
    if (isSame && isMtuTooSmall === object.isMtuTooSmall) return;
    object.isMtuTooSmall = isMtuTooSmall;
    object.localState = localState;
    object.remoteState = own.remoteState;
    this.members.broadcast(object.config.group, () => stateTlvs(object));
  }

  private raiseAlarms(
    object: RedundantObject,
    own: Candidate,
    peers: readonly PeerCandidate[],
    isMismatched: boolean,
  ): void {
    const { name, group } = object.config;
    const couldTakeOver = (peer: PeerCandidate): boolean =>
      isEligible(peer) &&
      peer.priority !== LAST_RESORT &&
      peer.member.state === 'SYNCHRONIZED' &&
      (!peer.isMtuTooSmall || object.isMtuTooSmall === true) &&
      (!(peer.remoteState & FAULTS) || (own.remoteState & FAULTS) !== 0);
    object.isProtected = peers.some(couldTakeOver);
    const isHeldByNobody = !isHolding(object) && !peers.some((peer) => peer.isHolding);
    // Another vendor's member need not say when it has stopped.
    const isHeldByPeer = peers.some(
      ({ isHolding, member }) => isHolding && member.state === 'SYNCHRONIZED' && !isForeign(member),
    );
    this.alarms.doubled.set(name, group, object.report?.isForwarding === true && isHeldByPeer);
    this.alarms.mismatched.set(name, group, isMismatched);
    const isHidden = this.members.blockingPeer(group) ?? this.members.yields.objection(group, name);
    this.alarms.unavailable.set(name, group, !isMismatched && isHeldByNobody && !isHidden);
    this.alarms.unprotected.set(name, group, object.report?.isForwarding === true && !object.isProtected);
  }
}
