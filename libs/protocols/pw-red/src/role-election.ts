import { causedBy, type Kernel, type Reason } from '@belay/actors';
import { FAULTS, PwStatusBit } from '@belay/pseudowire';
import {
  BarrierQueue,
  PINNED,
  LAST_RESORT,
  redundancyAlarms,
  SummaryAlarm,
  type Member,
  type Members,
} from '@belay/redundancy';
import { configChanges, configsOf, stateTlv } from './advertisement';
import { pwRedAlarms } from './alarms';
import { mismatchAmong, ownCandidate, peerCandidates, type PeerCandidate } from './candidates';
import type { Decisions, Verdict } from './decisions';
import { because, compare, DETACHED, isEligible, ATTACHED_LAST_RESORT, type Candidate } from './election';
import { pwRedReasons } from './reasons';
import type { Switchovers } from './switchover';
import type { RedundantObject, Tables } from './tables';

/** Only Belay says that it holds an object until it has really stopped. Another that has a fault has stopped. */
const holds = (candidate: PeerCandidate): boolean =>
  !(candidate.localState & PwStatusBit.standby) && (candidate.member.data.answersBarriers || isEligible(candidate));

/** What stands in for the configured priorities. */
function overrideOf({ config, report, pin }: RedundantObject, isReluctant: boolean): number | undefined {
  if (report?.isDetached) return isReluctant ? LAST_RESORT : DETACHED;
  if (isReluctant) return config.hasBundle ? ATTACHED_LAST_RESORT : LAST_RESORT;
  return pin === 'held' ? PINNED : undefined;
}

/** Elects the member that forwards one object (RFC 7275, 9.1.3 and 9.1.4), and tells the gateway and the members. */
export class RoleElection {
  private readonly alarms: Record<'mismatched' | 'unavailable' | 'unprotected', SummaryAlarm>;
  private readonly barriers: BarrierQueue;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly switchovers: Switchovers,
    private readonly decisions: Decisions,
  ) {
    const causeOf = (id: string) => ({ kind: 'service', id });
    this.barriers = new BarrierQueue(kernel, members);
    this.alarms = {
      mismatched: new SummaryAlarm(
        kernel,
        pwRedAlarms.serviceMismatch,
        'service',
        (names) => `disabled by a mismatch with a member: ${names}`,
        causeOf,
      ),
      unavailable: new SummaryAlarm(
        kernel,
        pwRedAlarms.noMemberForwards,
        'service',
        (names) => `no member can forward ${names}`,
        causeOf,
      ),
      unprotected: new SummaryAlarm(
        kernel,
        redundancyAlarms.redundancyLost,
        'service',
        (names) => `no peer could take over ${names}`,
        causeOf,
      ),
    };
  }

  acknowledged(group: number): void {
    for (const name of this.barriers.release(group)) {
      const object = this.tables.objects.get(name);
      if (object) this.tables.stale.add(object);
    }
  }

  forget({ config: { name, group } }: RedundantObject): void {
    this.members.protection.forget(name);
    for (const alarm of Object.values(this.alarms)) alarm.set(name, group, false);
  }

  settle(object: RedundantObject): void {
    const { config, report } = object;
    const { name, group, roid } = config;
    const { members, tables } = this;
    const candidates = peerCandidates(tables, members.of(group), roid);
    members.protection.review(name, members.of(group), (member) =>
      candidates.some((candidate) => candidate.member === member && (isEligible(candidate) || holds(candidate))),
    );
    const fitness = members.fitness(group, name);
    const faults = report?.localFaults ?? PwStatusBit.notForwarding;
    const before = this.bidOf(object);
    this.choosePriority(object, faults === 0 && fitness.level !== 'unfit');
    const own = ownCandidate(tables, this.kernel.node, config, object.override, faults, report?.remoteStatus);
    const [rejecter] = object.rejectedBy;
    const mismatch =
      mismatchAmong(own, candidates) ?? (rejecter === undefined ? undefined : pwRedReasons.rejected(rejecter));
    if (mismatch || fitness.level === 'unfit') own.localState |= PwStatusBit.notForwarding;
    const wasClosed = object.decision?.role === 'active' && object.decision.generation !== report?.generation;
    if (wasClosed || compare(own, before) < 0) object.barrier = members.barrier(group);
    if (isEligible(own) && !isEligible(before)) object.eligibleFrom = object.barrier;
    if (fitness.level === 'unfit' || candidates.some(holds)) object.isIncumbent = false;
    const verdict: Verdict = mismatch
      ? ['disabled', mismatch]
      : fitness.level === 'unfit'
        ? ['standby', fitness.reason]
        : this.judge(object, own, candidates, object.decision?.role === 'active' && !wasClosed);
    if (verdict[0] === 'active') object.heldAt = this.kernel.now;
    this.decisions.make(object, verdict);
    this.advertise(object, own, candidates);
    const isAble = (candidate: PeerCandidate): boolean =>
      isEligible(candidate) && candidate.priority !== LAST_RESORT && candidate.member.state === 'SYNCHRONIZED';
    object.isProtected = candidates.some(
      (candidate) => isAble(candidate) && (!(candidate.remoteState & FAULTS) || (own.remoteState & FAULTS) !== 0),
    );
    this.alarms.mismatched.set(name, group, Boolean(mismatch));
    this.alarms.unavailable.set(
      name,
      group,
      !mismatch && !isEligible(own) && !candidates.some(isEligible) && !members.blockingPeer(group),
    );
    this.alarms.unprotected.set(name, group, report?.isForwarding === true && !object.isProtected);
  }

  private bidOf({ config, override, localState, remoteState }: RedundantObject): Candidate {
    return ownCandidate(this.tables, this.kernel.node, config, override, localState, remoteState);
  }

  private choosePriority(object: RedundantObject, works: boolean): void {
    const { group, name } = object.config;
    const { level, planned } = this.members.fitness(group, name);
    if (object.pin === 'waiting' && works) object.pin = 'held';
    if (object.pin === 'held' && !works && !planned) this.switchovers.pin(object, false);
    // An unfit member is out whatever its priority, and its failover must not wait for thousands of Config TLVs.
    const override = overrideOf(object, level === 'reluctant');
    if (override === object.override || level === 'unfit') return;
    object.override = override;
    this.members.broadcast(group, () => configChanges([], configsOf(this.tables, object)));
  }

  private judge(
    object: RedundantObject,
    own: Candidate,
    candidates: readonly PeerCandidate[],
    isActive: boolean,
  ): Verdict {
    const { name, group, mode } = object.config;
    const { members } = this;
    const there = ({ node }: PeerCandidate) => ({ kind: 'service', id: name, node });
    // Roles hold while a member cannot be asked.
    const present = candidates.filter(({ member }) => member.state === 'SYNCHRONIZED');
    const best = present.length > 1 ? present.toSorted(compare)[0] : present[0];
    const isBeaten = best !== undefined && isEligible(best) && compare(best, own) < 0;
    if (mode === 'slave') {
      const makesWay = isBeaten && (best.priority === PINNED || own.priority >= ATTACHED_LAST_RESORT);
      return makesWay
        ? ['standby', causedBy(because(best, own), there(best))]
        : ['active', pwRedReasons.masterChooses()];
    }
    if (!isEligible(own)) return ['standby', causedBy(pwRedReasons.noneUp(), { kind: 'service', id: name })];
    // A member that waits for a third could not take what it is given.
    if (isBeaten && !(isActive && !holds(best) && members.blockingPeer(group)))
      return ['standby', causedBy(because(best, own), there(best))];
    const won = best ? causedBy(because(own, best), there(best)) : this.alone(group);
    if (isActive) return ['active', won];
    const holder = candidates.find(holds);
    const obstacle =
      members.blockingPeer(group, object.isIncumbent) ??
      members.protection.blockingPeer(members.of(group), object) ??
      (holder && causedBy(pwRedReasons.awaitingRelease(holder.node), there(holder)));
    if (obstacle) return ['standby', obstacle];
    if (this.barriers.admits(group, name, object)) return ['active', won];
    return ['standby', pwRedReasons.awaitingAcknowledgement()];
  }

  private alone(group: number): Reason {
    let last: Member | undefined;
    for (const member of this.members.of(group))
      if (member.state !== 'SYNCHRONIZED' && (!last || member.since > last.since)) last = member;
    return last ? last.asCause : pwRedReasons.alone();
  }

  private advertise(object: RedundantObject, own: Candidate, candidates: readonly PeerCandidate[]): void {
    const { config, decision, report, isHolding: wasHolding } = object;
    const isForwarding = report?.isForwarding === true;
    const mayStillOpen = wasHolding && (report?.decision ?? 0) < (decision?.number ?? 0);
    object.isHolding = isForwarding || (config.mode !== 'slave' && (decision?.role === 'active' || mayStillOpen));
    if (wasHolding && !object.isHolding && config.mode !== 'slave') {
      for (const candidate of candidates) if (isEligible(candidate)) this.members.released(candidate.member);
    }
    const localState = own.localState | (object.isHolding ? 0 : PwStatusBit.standby);
    if (localState === object.localState && own.remoteState === object.remoteState) return;
    object.localState = localState;
    object.remoteState = own.remoteState;
    this.members.broadcast(config.group, () => [stateTlv(object)]);
  }
}
