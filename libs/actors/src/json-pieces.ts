const ITEMS_A_PIECE = 200;
/** Deep enough to reach the long lists of a configuration in a snapshot. */
const MAX_DEPTH = 12;

/** The text of `JSON.stringify(value)` for plain JSON, in pieces that each take little time. */
export function* jsonPieces(value: unknown, depth = 0): Generator<string> {
  if (typeof value !== 'object' || value === null || depth === MAX_DEPTH) return yield JSON.stringify(value) ?? 'null';
  const isList = Array.isArray(value);
  const items: unknown[] = isList ? value : Object.entries(value).filter(([, each]) => each !== undefined);
  const stride = items.length > ITEMS_A_PIECE ? ITEMS_A_PIECE : 1;
  yield isList ? '[' : '{';
  for (let at = 0; at < items.length; at += stride) {
    if (at > 0) yield ',';
    if (stride > 1) {
      const run = items.slice(at, at + stride);
      yield JSON.stringify(isList ? run : Object.fromEntries(run as [string, unknown][])).slice(1, -1);
    } else if (isList) yield* jsonPieces(items[at], depth + 1);
    else {
      const [key, each] = items[at] as [string, unknown];
      yield `${JSON.stringify(key)}:`;
      yield* jsonPieces(each, depth + 1);
    }
  }
  yield isList ? ']' : '}';
}
