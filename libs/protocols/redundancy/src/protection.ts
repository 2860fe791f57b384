import { GATEWAY, type Kernel } from '@belay/actors';
import type { Member, MemberData, MemberState } from './member-machine';
import type { HealthRequest } from './notices';

const takesNoPart = (state: MemberState): boolean => state === 'GONE' || state === 'ABSENT';
const isTrusted = ({ isKnown, isCurrent, waitsOutLease }: MemberData): boolean =>
  isKnown && isCurrent === true && waitsOutLease === true;

/**
 * An application's half of the long lease. A member keeps through a stall what it knows that no peer can forward.
 * In return, a member takes over at once only what the peer has acknowledged that it can forward.
 */
export class Protection {
  private readonly unprotected: Map<string, true>;
  private readonly changed = new Set<string>();

  constructor(private readonly kernel: Kernel) {
    this.unprotected = kernel.table('unprotected-objects');
  }

  /** Notes whether no member could take the object. `isAble` answers by what a member last advertised. */
  review(name: string, members: readonly Member[], isAble: (member: Member) => boolean): void {
    const isUnprotected = members.every(
      (member) => takesNoPart(member.state) || (isTrusted(member.data) && !isAble(member)),
    );
    this.set(name, isUnprotected);
  }

  has(name: string): boolean {
    return this.unprotected.has(name);
  }

  forget(name: string): void {
    this.set(name, false);
  }

  /** Tells the gateway what changed. It comes before any acknowledgement, on which the peer counts on the short lease. */
  flush(): void {
    if (this.changed.size === 0) return;
    const added: string[] = [];
    const removed: string[] = [];
    for (const name of this.changed) (this.unprotected.has(name) ? added : removed).push(name);
    this.changed.clear();
    this.kernel.tell<HealthRequest>(GATEWAY, { type: 'standing.unprotected', added, removed });
  }

  private set(name: string, isUnprotected: boolean): void {
    if (this.unprotected.has(name) === isUnprotected) return;
    if (isUnprotected) this.unprotected.set(name, true);
    else this.unprotected.delete(name);
    this.changed.add(name);
  }
}
