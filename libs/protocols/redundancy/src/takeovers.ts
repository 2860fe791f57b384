import { causedBy, type Kernel, type Reason } from '@belay/actors';
import { isForeign, type Member } from './member-machine';
import type { Members } from './members';
import type { Pinnable } from './pins';
import { redundancyReasons } from './reasons';
import { advance, isChosen, roleMachine, type RoleState } from './role-machine';
import type { WithTurn } from './turns';

/** What a bundle and a service have in common: one member of a group is elected to forward it. */
export interface Elected extends Pinnable, WithTurn {
  role: RoleState;
  /** The barrier that was sent when this node's rank for it last improved. */
  barrier: number;
  /** The last barrier that it has queued for. */
  awaited?: number;
  /** The barrier that was sent when this node became able to forward it. Absent while it is not able. */
  eligibleFrom?: number;
  /** When it was last chosen here. */
  heldAt?: number;
  /** It was held here when a member fell silent. That member leaves it alone, so this node may take it again. */
  isIncumbent?: boolean;
}

/** Every field is there from the start, so that all rows have one shape for V8. */
export const unelected = (pin: Elected['pin']): Elected => ({
  role: roleMachine.initial,
  barrier: 0,
  awaited: undefined,
  eligibleFrom: undefined,
  heldAt: undefined,
  isIncumbent: undefined,
  turn: undefined,
  pin,
});

/** What is known of an object before its election. */
export interface Observation {
  isAble: boolean;
  isForwarding: boolean;
  /** The gateway reports it open, or has not yet confirmed the last order. */
  mayBeOpen: boolean;
  /** The gateway blocked it on its own since it was chosen, as when the lease expires. */
  wasClosed: boolean;
}

/** Whether a member, once it is gone, may keep the object for its long lease: it never learnt that this node could take it. */
const mayKeep = ({ data: { waitsOutLease, confirmed = -1 } }: Member, { eligibleFrom = 0 }: Elected): boolean =>
  waitsOutLease !== false && confirmed < eligibleFrom;

const mayStillForward = (member: Member, object: Elected): boolean =>
  member.state === 'GONE' &&
  member.data.mayForward === true &&
  mayKeep(member, object) &&
  (object.heldAt ?? -Infinity) < (member.data.goneAt ?? 0);

/** Drives the role machine, and says when it is safe to take an object. `docs/architecture.md` has the argument. */
export class Takeovers {
  /** Objects that wait for a barrier's acknowledgement: by group, oldest first. */
  private readonly waiting: Map<number, [barrier: number, name: string][]>;

  constructor(
    private readonly kernel: Kernel,
    private readonly members: Members,
  ) {
    this.waiting = kernel.table('awaiting-barrier');
  }

  observe(object: Elected, { isAble, isForwarding, mayBeOpen, wasClosed }: Observation): void {
    advance(object, mayBeOpen ? 'may be open' : 'confirmed closed');
    advance(object, isForwarding ? 'forwarding' : 'not forwarding');
    if (wasClosed) advance(object, 'closed by the gateway');
    advance(object, isAble ? 'able' : 'unable');
  }

  /** Sends a barrier if this node's rank has improved, as it does by becoming able to forward. */
  rank(group: number, object: Elected, isEligible: boolean, hasImproved: boolean): void {
    if (isEligible && (hasImproved || object.eligibleFrom === undefined)) object.barrier = this.members.barrier(group);
    object.eligibleFrom = isEligible ? (object.eligibleFrom ?? object.barrier) : undefined;
  }

  conclude(object: Elected, hasWon: boolean, isForwarding: boolean): void {
    advance(object, hasWon ? 'won' : 'lost');
    if (isForwarding) advance(object, 'forwarding');
    if (isChosen(object)) object.heldAt = this.kernel.now;
  }

  /**
   * The member that may be forwarding the object without this node's knowing: one that cannot be asked, or one that is
   * gone and never learnt that this node can forward it, and so may keep it for its long lease.
   */
  blockingPeer(group: number, object: Elected): Reason | undefined {
    const unasked = this.members.blockingPeer(group, object.isIncumbent);
    if (unasked) return unasked;
    const holder = this.members.of(group).find((member) => mayStillForward(member, object));
    return holder && causedBy(redundancyReasons.mayStillForward(holder.data.peer), holder.ref);
  }

  /**
   * For an object that nobody holds, and a peer that ranks better. Two members that cannot ask each other would both wait
   * for ever for what a third has left, so the one that ranks worse stands down.
   */
  giveWay(object: Elected, member: Member): void {
    const hasThird = this.members.of(member.data.group).length > 1;
    if (member.state !== 'SILENT' || !hasThird || object.isIncumbent || member.data.wasGivenWay) return;
    member.data.wasGivenWay = true;
    this.members.released(member);
  }

  /** Whether the members have seen this node's present rank. If not, `acknowledged` names the object once they have. */
  isRankKnown(group: number, name: string, object: Elected): boolean {
    if (this.members.isAcknowledged(group, object.barrier)) return true;
    if (!this.waiting.has(group)) this.waiting.set(group, []);
    if (object.awaited !== object.barrier) this.waiting.get(group)?.push([object.barrier, name]);
    object.awaited = object.barrier;
    return false;
  }

  /**
   * The member whose loss would let this node take an object at once, if this node ranks first among the rest. Another
   * vendor's third member gets its turn first, so there is then no plan.
   */
  plannedLoss(
    group: number,
    name: string,
    object: Elected,
    peers: readonly { member: Member; isHolding: boolean }[],
  ): string | undefined {
    const { members } = this;
    const holder = peers.find(({ isHolding }) => isHolding)?.member;
    if (object.role !== 'STANDBY' || !holder || !members.yields.isEmpty) return undefined;
    const isNoObstacle = (member: Member): boolean =>
      member === holder
        ? member.state === 'SYNCHRONIZED' || member.state === 'SILENT'
        : member.state === 'SYNCHRONIZED'
          ? !isForeign(member) && !peers.some((peer) => peer.member === member && peer.isHolding)
          : (member.state === 'GONE' || member.state === 'ABSENT') && !mayStillForward(member, object);
    const isClear = members.fitness(group, name).level === 'fit' && members.of(group).every(isNoObstacle);
    return isClear && this.isRankKnown(group, name, object) && !mayKeep(holder, object) ? holder.data.peer : undefined;
  }

  /** The objects that an acknowledgement lets pass. Some may have been removed since. */
  acknowledged(group: number): string[] {
    const queue = this.waiting.get(group) ?? [];
    const first = queue.findIndex(([barrier]) => !this.members.isAcknowledged(group, barrier));
    return queue.splice(0, first < 0 ? queue.length : first).map(([, name]) => name);
  }
}
