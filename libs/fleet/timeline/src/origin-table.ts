import type { Fact, Origin } from './facts';

/** A fact that has, in place of its origin, that origin's place in a table. */
export type Packed<Item extends Fact = Fact> = Item extends unknown
  ? Omit<Item, 'origin'> & { origin?: number }
  : never;

/** One failure is the origin of thousands of changes, and is written once for all of them. They share it when read. */
export class OriginTable {
  private readonly places = new Map<Origin, number>();

  get origins(): Origin[] {
    return [...this.places.keys()];
  }

  readonly pack = <Item extends Fact>(fact: Item): Packed<Item> => {
    const { origin } = fact as { origin?: Origin };
    if (!origin) return fact as Fact as Packed<Item>;
    if (!this.places.has(origin)) this.places.set(origin, this.places.size);
    return { ...fact, origin: this.places.get(origin) } as unknown as Packed<Item>;
  };
}

export const unpacked = <Item extends Fact>(facts: readonly Packed<Item>[], origins: readonly Origin[]): Item[] =>
  facts.map(
    (fact) => (fact.origin === undefined ? fact : { ...fact, origin: origins[fact.origin] }) as unknown as Item,
  );
