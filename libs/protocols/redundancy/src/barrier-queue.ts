import type { Kernel } from '@belay/actors';
import type { Members } from './members';

/** An object that may be taken only once the members have seen its last rise in their order. */
interface Rising {
  barrier: number;
  /** The last barrier that it has queued for. */
  awaited?: number;
}

/** An application's objects that wait for a barrier. An acknowledgement wakes only those that it lets pass. */
export class BarrierQueue {
  /** By group, oldest first. */
  private readonly waiting: Map<number, [barrier: number, name: string][]>;

  constructor(
    kernel: Kernel,
    private readonly members: Members,
  ) {
    this.waiting = kernel.table('awaiting-barrier');
  }

  /** Whether the object's barrier is acknowledged. If not, `release` will name it once that is so. */
  admits(group: number, name: string, object: Rising): boolean {
    if (this.members.isAcknowledged(group, object.barrier)) return true;
    if (!this.waiting.has(group)) this.waiting.set(group, []);
    if (object.awaited !== object.barrier) this.waiting.get(group)?.push([object.barrier, name]);
    object.awaited = object.barrier;
    return false;
  }

  /** After an acknowledgement. Some of the names may be of objects that have gone since. */
  release(group: number): string[] {
    const queue = this.waiting.get(group) ?? [];
    const first = queue.findIndex(([barrier]) => !this.members.isAcknowledged(group, barrier));
    return queue.splice(0, first < 0 ? queue.length : first).map(([, name]) => name);
  }
}
