import { causedBy, GATEWAY, type ActorsOf, type Kernel, type Reason, type Timers } from '@belay/actors';
import type { IccpDecision, IccpNotice } from '@belay/iccp';
import { fromHex, joinTlvs, splitTlvs, toHex, type RawTlv } from '@belay/wire';
import { redundancyAlarms } from './alarms';
import type { BarrierTlv } from './barrier';
import { groupMember, type Member } from './member-machine';
import { fitnessFor, STARTING, type Fitness, type Presence, type HealthRequest, type HealthNotice } from './notices';
import { messagesFor } from './vendor-tlvs';
import { ForeignRoles } from './foreign-roles';
import { Protection } from './protection';
import { redundancyReasons } from './reasons';
import { Yields } from './yields';

export interface GroupSettings {
  id: number;
  /** Without those that are shut down. */
  members: string[];
  startupDelayMs: number;
}

/** What an ICCP application hears from `Members`. */
export interface MemberListener {
  /** Its state changed. In SYNCHRONIZING, send it everything; in GONE and ABSENT, drop what it advertised. */
  memberChanged(member: Member): void;
  /** It is no longer configured. */
  memberRemoved(member: Member): void;
  received(member: Member, tlvs: RawTlv[], messageId: number): void;
  rejected(member: Member, tlvs: RawTlv[]): void;
  fitnessChanged(group: number, fitness: Fitness): void;
  /** A member acknowledged a barrier: look again at the objects that waited for one. */
  acknowledged(group: number): void;
  /** Recomputes the objects that this step changed, and returns whether there were any. Barriers go out after this. */
  settle(): boolean;
}

interface Group {
  members: string[];
  /** The last barrier sent. */
  barrier: number;
}

const RELEASE_ANSWER_MS = 3000;
const PASSED_OVER_ALARM_MS = 60_000;

export const isConnected = ({ state }: Member): boolean => state === 'SYNCHRONIZING' || state === 'SYNCHRONIZED';

/** An application's side of its groups: the state of each member, and the TLVs and barriers to and from it. */
export class Members {
  readonly protection: Protection;
  readonly foreignRoles: ForeignRoles;
  readonly yields: Yields;
  private readonly members: ActorsOf<typeof groupMember>;
  private readonly groups: Map<number, Group>;
  private readonly fitnesses: Map<number, Fitness>;
  private readonly presences: Map<string, { presence: Presence; reason: Reason; mayForward?: true }>;
  private readonly alarmTimers: Timers;
  private readonly lists = new Map<number, Member[]>();
  private readonly outboxes = new Map<Member, RawTlv[]>();
  private readonly rejections: IccpDecision[] = [];
  private readonly withheld = new Set<Member>();
  private readonly probing = new Set<number>();
  private readonly owed = new Map<Member, number>();

  constructor(
    private readonly kernel: Kernel,
    private readonly Barrier: BarrierTlv,
    private readonly listener: MemberListener,
  ) {
    this.protection = new Protection(kernel);
    this.foreignRoles = new ForeignRoles(kernel);
    this.yields = new Yields(
      kernel,
      (group, peer) => this.get(group, peer),
      (group) => listener.fitnessChanged(group, this.fitness(group)),
    );
    this.groups = kernel.table('groups');
    this.fitnesses = kernel.table('fitness');
    this.presences = kernel.table('presence');
    this.alarmTimers = kernel.timers('passed-over', (subject) =>
      kernel.alarms.clear(redundancyAlarms.passedOver, subject),
    );
    this.members = kernel.actors(groupMember, (output, member) => {
      if (output === 'changed') return this.changed(member);
      if (output === 'passed over') return this.passOver(member, 'did not end its synchronization');
      if (output === 'surrender')
        return this.surrender(member, redundancyReasons.yieldUnacknowledged(member.data.peer));
      const { peer, group } = member.data;
      const reason = causedBy(redundancyReasons.notConnectedInGroup(peer, group), member.ref);
      kernel.tell<HealthRequest>(GATEWAY, { type: 'standing.reconnect', peer, reason });
    });
    kernel.beforeStepEnds(() => listener.settle() || this.flush());
  }

  configure(groups: readonly GroupSettings[]): void {
    const wanted = new Map(groups.map((group) => [group.id, group]));
    for (const id of this.groups.keys()) if (!wanted.has(id)) this.groups.delete(id);
    for (const { id, members } of groups) this.groups.set(id, { members, barrier: this.groups.get(id)?.barrier ?? 0 });
    for (const member of [...this.members.values()]) {
      if (wanted.get(member.data.group)?.members.includes(member.data.peer)) continue;
      this.members.remove(member.id);
      this.lists.clear();
      this.listener.memberRemoved(member);
    }
    for (const { id: group, members, startupDelayMs } of groups) {
      for (const peer of members) {
        const known = this.get(group, peer);
        if (known) known.data.startupDelayMs = startupDelayMs;
        else this.add(group, peer, startupDelayMs);
      }
    }
    this.lists.clear();
  }

  get(group: number, peer: string): Member | undefined {
    return this.members.get(`${group}/${peer}`);
  }

  of(group: number): readonly Member[] {
    let list = this.lists.get(group);
    if (!list) {
      list = (this.groups.get(group)?.members ?? []).flatMap((peer) => this.get(group, peer) ?? []);
      this.lists.set(group, list);
    }
    return list;
  }

  /** Whether this node may forward for the group, or for one of its bundles or services. */
  fitness(group: number, object?: string): Fitness {
    const fitness = this.fitnesses.get(group) ?? STARTING;
    return fitnessFor(fitness, object !== undefined && this.protection.has(object));
  }

  told(notice: IccpNotice | HealthNotice): void {
    if (notice.type === 'standing.group') {
      this.fitnesses.set(notice.group, notice.fitness);
      return this.listener.fitnessChanged(notice.group, notice.fitness);
    }
    if (notice.type === 'standing.peer') {
      const { peer, presence, reason, mayForward } = notice;
      this.presences.set(peer, { presence, reason, mayForward });
      for (const member of this.members.values()) if (member.data.peer === peer) this.locate(member);
      return;
    }
    const member = this.get(notice.group, notice.peer);
    if (!member) return;
    if (notice.type === 'iccp.connected') this.connect(member, notice.generation);
    else if (notice.type === 'iccp.crowded-out') member.data.isCrowdedOut = true;
    else if (notice.type === 'iccp.disconnected') {
      member.send({ type: notice.absent ? 'absent' : 'disconnected', reason: notice.reason });
    } else if (!isConnected(member)) return;
    else if (notice.type === 'iccp.rejected') this.listener.rejected(member, splitTlvs(fromHex(notice.tlvs)));
    else this.receive(member, splitTlvs(fromHex(notice.tlvs)), notice.messageId);
  }

  /** Call it at the End of the member's first whole synchronization. */
  synchronized(member: Member): void {
    const cause = { kind: groupMember.kind, id: `${member.data.group}/${this.kernel.node}`, node: member.data.peer };
    member.send({ type: 'synchronized', reason: causedBy(redundancyReasons.synchronized(member.data.peer), cause) });
  }

  /** A step's TLVs for one member go out together. Nothing is kept for a member that is not connected. */
  send(member: Member, tlvs: readonly RawTlv[]): void {
    if (!isConnected(member) || tlvs.length === 0) return;
    let outbox = this.outboxes.get(member);
    if (!outbox) this.outboxes.set(member, (outbox = []));
    for (const each of tlvs) outbox.push(each);
  }

  /** `tlvs` is not called unless someone listens. */
  broadcast(group: number, tlvs: () => readonly RawTlv[]): void {
    let made: readonly RawTlv[] | undefined;
    for (const member of this.of(group))
      if (isConnected(member) && !this.withheld.has(member)) this.send(member, (made ??= tlvs()));
  }

  /** Keeps broadcasts from a member that is to get everything later in this step. */
  withhold(member: Member, isWithheld: boolean): void {
    if (isWithheld) this.withheld.add(member);
    else this.withheld.delete(member);
  }

  reject({ data: { group, peer, generation } }: Member, messageId: number, tlvs: readonly RawTlv[]): void {
    const decision = { group, peer, generation, messageId, tlvs: toHex(joinTlvs(tlvs)) };
    this.rejections.push({ type: 'iccp.reject', ...decision });
  }

  /** Sends a barrier after all else that this step sends the group, and returns its number. */
  barrier(group: number): number {
    this.probing.add(group);
    return (this.groups.get(group)?.barrier ?? 0) + 1;
  }

  isAcknowledged(group: number, barrier: number): boolean {
    return this.of(group).every(
      (member) => !isConnected(member) || !member.data.answersBarriers || member.data.acknowledged >= barrier,
    );
  }

  /**
   * Names a member that may be forwarding and cannot be asked, which keeps this node from taking anything. An
   * incumbent, which held the object when the member fell silent, may take it again: that member believes it still held
   * here.
   */
  blockingPeer(group: number, isIncumbent = false): Reason | undefined {
    for (const { state, data, ref } of this.of(group)) {
      if (state === 'UNKNOWN') return causedBy(redundancyReasons.awaitingPeer(data.peer), ref);
      if (state === 'SYNCHRONIZING') return causedBy(redundancyReasons.synchronizing(data.peer), ref);
      if (state === 'SILENT' && (!isIncumbent || data.isStranger))
        return causedBy(redundancyReasons.aliveNotConnected(data.peer), ref);
    }
    return undefined;
  }

  /** Call when giving up something that the member could carry. If ICCP cannot tell it, the node stands down through BFD. */
  released(member: Member): void {
    if (member.state === 'SILENT') return this.surrender(member, redundancyReasons.yieldUnconnected(member.data.peer));
    if (!isConnected(member) || !member.data.answersBarriers || member.data.release > 0) return;
    member.data.release = this.barrier(member.data.group);
    member.startTimer('release unanswered', RELEASE_ANSWER_MS);
  }

  /** Raises the alarm that this node has stopped waiting for the member. */
  passOver({ data: { group, peer }, ref }: Member, what: string): void {
    const subject = `group ${group} ${peer}`;
    this.kernel.alarms.raise(redundancyAlarms.passedOver, subject, `${peer} ${what}`, ref);
    this.alarmTimers.start(subject, PASSED_OVER_ALARM_MS);
  }

  private changed(member: Member): void {
    const { peer, answersBarriers: isBelay } = member.data;
    if (member.state === 'SYNCHRONIZED')
      this.kernel.tell<HealthRequest>(GATEWAY, { type: 'standing.identified', peer, isBelay });
    this.listener.memberChanged(member);
  }

  private add(group: number, peer: string, startupDelayMs: number): void {
    const fresh = {
      generation: 0,
      isKnown: false,
      isStranger: true,
      hasReconnected: false,
      isCrowdedOut: false,
      answersBarriers: false,
      acknowledged: 0,
      release: 0,
    };
    const member = this.members.spawn(`${group}/${peer}`, {
      group,
      peer,
      startupDelayMs,
      presence: 'unknown',
      ...fresh,
    });
    this.lists.clear();
    this.locate(member);
  }

  private locate(member: Member): void {
    const known = this.presences.get(member.data.peer);
    if (!known) return;
    member.data.presence = known.presence;
    if (known.presence !== 'alive') member.data.isCrowdedOut = false;
    const hasLeaseEnded = member.state === 'GONE' && known.presence === 'gone' && member.data.mayForward;
    member.data.mayForward = known.mayForward;
    member.send({ type: known.presence, reason: known.reason });
    if (hasLeaseEnded) this.listener.memberChanged(member);
  }

  private connect(member: Member, generation: number): void {
    const { group, peer } = member.data;
    if (isConnected(member)) member.send({ type: 'disconnected', reason: redundancyReasons.reconnected(peer) });
    // The full synchronization that follows makes every earlier barrier needless.
    const acknowledged = this.groups.get(group)?.barrier ?? 0;
    Object.assign(member.data, { generation, answersBarriers: false, hasSpoken: false, acknowledged, release: 0 });
    member.stopTimer('release unanswered');
    this.owed.delete(member);
    this.outboxes.set(member, [this.barrierOf(true, 0)]);
    member.send({ type: 'connected', reason: redundancyReasons.connected(peer) });
  }

  private receive(member: Member, tlvs: RawTlv[], messageId: number): void {
    const { data } = member;
    data.hasSpoken = true;
    if (member.state === 'SYNCHRONIZING') member.startTimer('synchronization overdue', data.startupDelayMs);
    const own = tlvs.filter((raw) => {
      if (raw.code !== this.Barrier.code) return true;
      const { acknowledgement, waitsOutLease, number } = this.Barrier.parse(raw);
      data.waitsOutLease = waitsOutLease;
      data.answersBarriers = true;
      if (!acknowledgement) this.owed.set(member, number);
      else if (number > data.acknowledged && number <= (this.groups.get(data.group)?.barrier ?? 0)) {
        data.acknowledged = data.confirmed = number;
        this.listener.acknowledged(data.group);
      }
      return false;
    });
    if (data.release > 0 && data.acknowledged >= data.release) {
      data.release = 0;
      member.stopTimer('release unanswered');
    }
    this.listener.received(member, own, messageId);
  }

  private surrender({ data: { peer }, ref }: Member, why: Reason): void {
    const reason = causedBy(why, ref);
    this.kernel.tell<HealthRequest>(GATEWAY, { type: 'standing.surrender', peer, reason });
  }

  private barrierOf(acknowledgement: boolean, number: number): RawTlv {
    return this.Barrier.of({ acknowledgement, waitsOutLease: true, number });
  }

  private flush(): boolean {
    this.protection.flush();
    if (this.probing.size + this.owed.size + this.outboxes.size + this.rejections.length === 0) return false;
    for (const id of this.probing) {
      const group = this.groups.get(id);
      const number = group && ++group.barrier;
      if (number) this.broadcast(id, () => [this.barrierOf(false, number)]);
    }
    for (const [member, number] of this.owed) this.send(member, [this.barrierOf(true, number)]);
    for (const [member, outbox] of this.outboxes) {
      const { group, peer, generation } = member.data;
      for (const tlvs of messagesFor(member, outbox).map((each) => toHex(joinTlvs(each))))
        this.kernel.tell<IccpDecision>(GATEWAY, { type: 'iccp.send', group, peer, generation, tlvs });
    }
    // A peer reads this node's next configuration TLV as withdrawing a NAK, so a step's NAKs go last.
    for (const rejection of this.rejections.splice(0)) this.kernel.tell(GATEWAY, rejection);
    this.probing.clear();
    this.owed.clear();
    this.outboxes.clear();
    return false;
  }
}
