const asJson = (value: unknown): unknown => (typeof value === 'number' && !Number.isFinite(value) ? null : value);

/** Equal as JSON, in any key order: a key set to undefined keeps its place in a live row, and loses it in a restored one. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return asJson(a) === asJson(b);
  if (Array.isArray(a) || Array.isArray(b)) {
    return (
      Array.isArray(a) &&
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((item, index) => sameJson(item ?? null, b[index] ?? null))
    );
  }
  const [one, other] = [a, b] as [Record<string, unknown>, Record<string, unknown>];
  for (const key in one) if (!sameJson(one[key], other[key])) return false;
  for (const key in other) if (one[key] === undefined && other[key] !== undefined) return false;
  return true;
}
