const ITEMS_A_PIECE = 200;
const VALUES_A_PIECE = 2000;

/** Subtracts the number of values within `value` from `room`, and stops early once the result is negative. */
function roomAfter(value: unknown, room: number): number {
  if (typeof value !== 'object' || value === null) return room - 1;
  for (const each of Array.isArray(value) ? value : Object.values(value)) if ((room = roomAfter(each, room)) < 0) break;
  return room - 1;
}

/** The text of `JSON.stringify(value)` for plain JSON, in pieces that each take little time. */
export function* jsonPieces(value: unknown): Generator<string> {
  if (roomAfter(value, VALUES_A_PIECE) >= 0) return yield JSON.stringify(value) ?? 'null';
  const isList = Array.isArray(value);
  const items: unknown[] = isList ? value : Object.entries(value as object).filter(([, each]) => each !== undefined);
  const stride = items.length > ITEMS_A_PIECE ? ITEMS_A_PIECE : 1;
  yield isList ? '[' : '{';
  for (let at = 0; at < items.length; at += stride) {
    if (at > 0) yield ',';
    if (stride > 1) {
      const run = items.slice(at, at + stride);
      yield JSON.stringify(isList ? run : Object.fromEntries(run as [string, unknown][])).slice(1, -1);
    } else if (isList) yield* jsonPieces(items[at]);
    else {
      const [key, each] = items[at] as [string, unknown];
      yield `${JSON.stringify(key)}:`;
      yield* jsonPieces(each);
    }
  }
  yield isList ? ']' : '}';
}
