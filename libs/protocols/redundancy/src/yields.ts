import { causedBy, refuse, type Command, type Kernel, type Reason, type Reply, type Timers } from '@belay/actors';
import type { Member } from './member-machine';
import { redundancyReasons } from './reasons';

/** The longest that one word of a witness holds, and so the longest that a witness can delay a takeover. */
export const YIELD_LEASE_MS = 1000;

export type YieldWord = Extract<Command, { type: 'yield' }>;

/** What a service has told this node to leave to a member that the node no longer hears. */
export class Yields {
  private readonly words: Map<string, { group: number; to: string; objects: Record<string, true> }>;
  private readonly leases: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly memberOf: (group: number, peer: string) => Member | undefined,
    private readonly electAgain: (group: number) => void,
  ) {
    this.words = kernel.table('yields');
    this.leases = kernel.timers('yield', (id) => this.end(id));
  }

  get isEmpty(): boolean {
    return this.words.size === 0;
  }

  take({ id, group, to, until, objects }: YieldWord): Reply {
    const leaseMs = Math.min(until - this.kernel.now, YIELD_LEASE_MS);
    if (leaseMs <= 0) return refuse('The word came after its lease had ended.');
    const isWanted = (objects ? objects.length > 0 : this.words.has(id)) && this.lost(group, to);
    if (objects || !isWanted) this.end(id);
    if (!isWanted) return refuse(`Nothing is left to ${to}.`);
    if (objects) {
      this.words.set(id, { group, to, objects: Object.fromEntries(objects.map((name) => [name, true])) });
      this.electAgain(group);
    }
    this.leases.start(id, leaseMs);
    return { ok: true, message: `It is left to ${to}.` };
  }

  /** Why this node must not forward a bundle or service. */
  objection(group: number, name: string): Reason | undefined {
    for (const word of this.words.values()) {
      const member = word.group === group && Object.hasOwn(word.objects, name) && this.lost(group, word.to);
      if (member) return causedBy(redundancyReasons.witnessed(word.to), member.ref);
    }
    return undefined;
  }

  /** Members that hear each other need no witness. */
  private lost(group: number, peer: string): Member | undefined {
    const member = this.memberOf(group, peer);
    return member?.state === 'GONE' || member?.state === 'ABSENT' ? member : undefined;
  }

  private end(id: string): void {
    const word = this.words.get(id);
    this.words.delete(id);
    this.leases.stop(id);
    if (word) this.electAgain(word.group);
  }
}
