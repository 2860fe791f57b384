const asJson = (value: unknown): unknown => (typeof value === 'number' && !Number.isFinite(value) ? null : value);

/** Equal as JSON, in any key order: a key set to undefined keeps its place in a live row, and loses it in a restored one. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return asJson(a) === asJson(b);
  if (Array.isArray(a) || Array.isArray(b)) {
    if (!Array.isArray(a) || !Array.isArray(b) || a.length !== b.length) return false;
    for (let index = 0; index < a.length; index++) if (!sameJson(a[index] ?? null, b[index] ?? null)) return false;
    return true;
  }
  const [one, other] = [a, b] as [Record<string, unknown>, Record<string, unknown>];
  // Counting the keys saves looking each of the other's up.
  let unmatched = 0;
  for (const key in one) {
    const value = one[key];
    if (value === undefined) continue;
    if (!sameJson(value, other[key])) return false;
    unmatched--;
  }
  for (const key in other) if (other[key] !== undefined) unmatched++;
  return unmatched === 0;
}
