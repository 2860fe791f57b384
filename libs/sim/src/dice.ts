import { SeededRandom } from '@belay/actors';

/** Draws for topologies and faults. They are apart from the world's, so that dropping a fault moves no other. */
export class Dice {
  readonly random: () => number;

  constructor(seed: number, purpose: number) {
    this.random = new SeededRandom(Math.imul(seed | 0, 0x7feb352d) ^ Math.imul(purpose, 0x846ca68b)).next;
  }

  chance(share: number): boolean {
    return this.random() < share;
  }

  integer(least: number, most: number): number {
    return least + Math.floor(this.random() * (most - least + 1));
  }

  /** As often in one decade as in another. */
  scale(least: number, most: number): number {
    return Math.round(least * (most / least) ** this.random());
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)] as T;
  }

  some<T>(items: readonly T[], count: number): T[] {
    const rest = [...items];
    return Array.from({ length: count }, () => rest.splice(this.integer(0, rest.length - 1), 1)).flat() as T[];
  }
}
