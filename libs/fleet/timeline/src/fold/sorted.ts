/** A binary search: counts the items, which are in order of time, that are at or before a time. */
export function countUpTo(items: readonly { time: number }[], time: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((items[middle] as { time: number }).time > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

export const lastUpTo = <Item extends { time: number }>(items: readonly Item[], time: number): Item | undefined =>
  items[countUpTo(items, time) - 1];

export const byTime = (a: { time: number }, b: { time: number }): number => a.time - b.time;
