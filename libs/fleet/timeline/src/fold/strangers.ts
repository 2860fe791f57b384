import type { FleetFacts } from './fleet-facts';
import type { NodeFacts } from './node-facts';

/** Each address, with the wall time at which it was first missed. */
export type SavedStrangers = [address: string, missedAt: number][];

const WAIT_MS = 86_400_000;

/**
 * The addresses that have given no facts. Each is another vendor's PE, or a gateway that has yet to feed: the nodes of a
 * new account come in any order. What is settled without a node stays unknown for good, so each is waited for, once.
 */
export class Strangers {
  /** The reader's wall time. Without one, no more nodes will come. */
  now: number | undefined;
  private readonly missedAt: Map<string, number>;

  constructor(
    private readonly fleet: FleetFacts,
    saved: SavedStrangers = [],
  ) {
    this.missedAt = new Map(saved);
  }

  save(): SavedStrangers {
    for (const address of this.missedAt.keys()) if (this.fleet.at({ address })) this.missedAt.delete(address);
    return [...this.missedAt];
  }

  isAwaited(address: string): boolean {
    const { now, missedAt } = this;
    if (now === undefined || this.fleet.at({ address })) return false;
    if (!missedAt.has(address)) missedAt.set(address, now);
    return now - (missedAt.get(address) as number) < WAIT_MS;
  }

  /** When a node first had to do with one that is awaited, and Infinity if it has not. */
  metBy({ contacts }: NodeFacts): number {
    let time = Infinity;
    for (const [address, { sessions, sent, received }] of this.now === undefined ? [] : contacts)
      if (this.isAwaited(address))
        time = Math.min(time, ...[sessions, sent, received].map(([first]) => first?.time ?? Infinity));
    return time;
  }
}
