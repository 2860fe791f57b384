import type { Kernel, Timers } from '@belay/actors';
import type { Members } from './members';

export const OBJECTS_AT_ONCE = 100;
/** The next batch waits no longer for a peer that does not take this one. */
const BATCH_MS = 1000;
const BATCH = 'batch';

/**
 * Gives working objects to a better member a batch at a time, as in a drain or a reversion. Each is out from its release
 * until the peer has opened it, which takes as long as all those do that move with it.
 */
export class Handovers {
  /** Both say how many objects each counts for. */
  private readonly moving: Map<string, number>;
  private readonly waiting: Map<string, number>;
  /** By the group: the barrier by which its members show that they have caught up, and can take a batch at once. */
  private readonly barriers: Map<number, number>;
  private readonly timers: Timers;

  constructor(
    kernel: Kernel,
    private readonly members: Members,
    private readonly objects: ReadonlyMap<string, unknown>,
    /** Has an object's election run again. */
    private readonly touch: (name: string) => void,
  ) {
    this.moving = kernel.table('handing-over');
    this.waiting = kernel.table('awaiting-handover');
    this.barriers = kernel.table('handover-barriers');
    this.timers = kernel.timers('handover', () => this.moving.clear());
    kernel.whenStepIsQuiet(() => this.beginBatch());
  }

  /** Call it as an object's election begins, and when the object is removed. */
  review(name: string, isLeftToPeer: boolean): void {
    this.waiting.delete(name);
    if (!isLeftToPeer) this.moving.delete(name);
  }

  /** If it may not, it is touched when its turn has come. A bundle counts with its services. */
  mayRelease(group: number, name: string, count = 1): boolean {
    const { barriers, members } = this;
    if (this.objects.size > OBJECTS_AT_ONCE && !barriers.has(group)) barriers.set(group, members.barrier(group));
    let load = count;
    for (const each of this.moving.values()) load += each;
    const hasRoom = (this.moving.size === 0 || load <= OBJECTS_AT_ONCE) && this.havePeersCaughtUp;
    (hasRoom ? this.moving : this.waiting).set(name, count);
    return hasRoom;
  }

  private get havePeersCaughtUp(): boolean {
    return [...this.barriers].every(([group, barrier]) => this.members.isAcknowledged(group, barrier));
  }

  private beginBatch(): boolean {
    const { moving, waiting, timers } = this;
    if (waiting.size === 0 || moving.size === 0) timers.stop(BATCH);
    else if (!timers.isRunning(BATCH)) timers.start(BATCH, BATCH_MS);
    if (waiting.size + moving.size === 0) this.barriers.clear();
    if (moving.size > 0 || !this.havePeersCaughtUp) return false;
    let load = 0;
    for (const [name, count] of waiting) {
      if (load > 0 && load + count > OBJECTS_AT_ONCE) break;
      load += count;
      waiting.delete(name);
      this.touch(name);
    }
    return load > 0;
  }
}
