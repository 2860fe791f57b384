/** Deals a set out a few at a time, again and again, so that the cost of each turn does not grow with the set. */
export class RoundRobin<Item> {
  private pending: Item[] = [];

  /** `all` is asked again for each round, so an item that has left may still be dealt once. */
  constructor(
    private readonly all: () => Iterable<Item>,
    private readonly count: number,
  ) {}

  next(): Item[] {
    if (this.pending.length === 0) this.pending = [...this.all()];
    return this.pending.splice(-this.count);
  }
}
