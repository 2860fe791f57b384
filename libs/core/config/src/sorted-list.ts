/** A list in the order that `canonical` gives, which changes one item at a time. */
export class SortedList<Item> {
  private readonly items: Item[];

  /** `items` are sorted already. */
  constructor(
    private readonly keyOf: (item: Item) => string | number,
    items: readonly Item[] = [],
  ) {
    this.items = [...items];
  }

  get(key: string | number): Item | undefined {
    const item = this.items[this.placeOf(key)];
    return item !== undefined && this.keyOf(item) === key ? item : undefined;
  }

  /** Adds an item that is not there, or removes one that is. */
  set(item: Item, isPresent: boolean): void {
    this.items.splice(this.placeOf(this.keyOf(item)), isPresent ? 0 : 1, ...(isPresent ? [item] : []));
  }

  copy(): Item[] {
    return this.items.slice();
  }

  private placeOf(key: string | number): number {
    let [low, high] = [0, this.items.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.keyOf(this.items[middle] as Item) < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
