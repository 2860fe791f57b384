import { SeededRandom } from '@belay/actors';

/** Each purpose has its own random stream. Changing one of these numbers changes what every seed draws. */
const STREAMS = {
  groups: 1,
  faults: 2,
  start: 4,
  services: 9,
  mesh: 11,
  opticalFaults: 12,
  foreign: 20,
  foreignPes: 21,
  variations: 28,
  routers: 29,
  circuits: 40,
  lightpaths: 41,
  silentFaults: 50,
  probes: 51,
  wiringFaults: 52,
  partners: 53,
  aimedFaults: 54,
  damage: 60,
};

/** Random choices of topologies and faults. They do not use the world's stream, so dropping a fault moves no other. */
export class SeededChoices {
  readonly random: () => number;

  constructor(seed: number, purpose: keyof typeof STREAMS) {
    this.random = new SeededRandom(Math.imul(seed | 0, 0x7feb352d) ^ Math.imul(STREAMS[purpose], 0x846ca68b)).next;
  }

  chance(share: number): boolean {
    return this.random() < share;
  }

  integer(least: number, most: number): number {
    return least + Math.floor(this.random() * (most - least + 1));
  }

  /** A number drawn evenly on a logarithmic scale. */
  scale(least: number, most: number): number {
    return Math.round(least * (most / least) ** this.random());
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)] as T;
  }

  /** Picks each item as often as its weight says. */
  weighted<T>(items: readonly (readonly [weight: number, item: T])[]): T {
    return this.pick(items.flatMap(([weight, item]) => Array<T>(weight).fill(item)));
  }

  some<T>(items: readonly T[], count: number): T[] {
    const rest = [...items];
    return Array.from({ length: count }, () => rest.splice(this.integer(0, rest.length - 1), 1)).flat() as T[];
  }
}
