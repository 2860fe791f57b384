/** Works on the items with at most `width` at a time. After a failure it begins no more. */
export async function inParallel<Item, Result>(
  items: Iterable<Item>,
  width: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  // A loop that throws closes a generator, which ends the other loops.
  const queue = (function* () {
    yield* [...items].entries();
  })();
  const run = async (): Promise<void> => {
    for (const [index, item] of queue) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: width }, run));
  return results;
}
