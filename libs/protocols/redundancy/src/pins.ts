import { refuse, type Kernel, type Reason, type Reply } from '@belay/actors';
import type { Member } from './member-machine';
import type { Members } from './members';
import type { Fitness } from './notices';
import { PINNED } from './priorities';
import { redundancyReasons } from './reasons';

export interface Pinnable {
  /** An operator switched it over to this node. A `remembered` pin is from before a restart, and not yet in force. */
  pin?: 'held' | 'remembered';
}

/** What a peer advertises of the same object. */
interface PeerView {
  member: Member;
  priority: number;
  isHolding: boolean;
}

/** Whether a switchover holds, here or on a peer. */
export const isPinned = (pin: Pinnable['pin'], peers: readonly { priority: number }[]): boolean =>
  pin === 'held' || peers.some(({ priority }) => priority === PINNED);

const PLANNED_STOP = 'planned-stop';
const keyOf = (name: string): string => `switchover/${name}`;

/**
 * An operator's switchover pins a bundle or service to a member, which then advertises priority 0. The pin holds until
 * it is cleared or that member fails. It outlasts a planned restart, and a crash in which nobody took over.
 */
export class Pins {
  private readonly start: { wasPlanned: boolean };

  constructor(
    private readonly kernel: Kernel,
    private readonly members: Members,
  ) {
    this.start = kernel.cell('start', { wasPlanned: false });
  }

  boot(): void {
    this.start.wasPlanned = this.kernel.recall(PLANNED_STOP) === true;
  }

  fitnessChanged({ planned }: Fitness): void {
    this.kernel.remember(PLANNED_STOP, planned);
  }

  recall(name: string): Pinnable['pin'] {
    return this.kernel.recall(keyOf(name)) ? 'remembered' : undefined;
  }

  forget(name: string): void {
    this.kernel.remember(keyOf(name), undefined);
  }

  set(name: string, object: Pinnable, isHere: boolean, reason: Reason): void {
    const pin = isHere ? 'held' : undefined;
    if (object.pin === pin) return;
    this.kernel.note({ kind: 'switchover', id: name, from: object.pin ?? 'none', to: pin ?? 'none', reason });
    object.pin = pin;
    this.kernel.remember(keyOf(name), isHere || undefined);
  }

  /** Ends a pin whose member has failed. A remembered one is judged once every peer is heard: a later pin wins. */
  review(group: number, name: string, object: Pinnable, isAble: boolean, peers: readonly PeerView[]): void {
    if (object.pin === 'held' && !isAble && !this.members.fitness(group).planned) {
      this.set(name, object, false, redundancyReasons.pinnedNodeFailed(this.kernel.node));
    } else if (object.pin === 'remembered' && isAble && !this.members.blockingPeer(group)) {
      const successor = peers.find((peer) => peer.priority === PINNED || (peer.isHolding && !this.start.wasPlanned));
      if (successor) this.set(name, object, false, redundancyReasons.takenMeanwhile(successor.member.data.peer));
      else this.set(name, object, true, redundancyReasons.keptOverRestart());
    }
  }

  /** Why `belay switchover` must be refused. `to` is absent for `--clear`; `whyUnready` has the protocol's own tests. */
  refusal(
    group: number,
    name: string,
    to: string | undefined,
    peers: readonly PeerView[],
    whyUnready: (to: string) => string | undefined,
  ): Reply | undefined {
    if (to !== undefined) {
      const names = [this.kernel.node, ...this.members.of(group).map(({ data }) => data.peer)];
      if (!names.includes(to)) return refuse(`${to} is no member of ${name}'s group. Choose from ${names.join(', ')}.`);
      const member = this.members.get(group, to);
      const unready =
        member && member.state !== 'SYNCHRONIZED' ? `it is not synchronized (${member.reason})` : whyUnready(to);
      if (unready) return refuse(`${to} is not ready for ${name}: ${unready}.`);
    }
    const silent = peers.find(({ priority, member }) => priority === PINNED && member.state !== 'SYNCHRONIZED')?.member;
    return silent && refuse(`${name} is switched over to ${silent.data.peer}, which is not connected. Clear it there.`);
  }
}
