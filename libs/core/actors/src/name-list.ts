const MAX_NAMES = 20;

/** The first few names and a count of the rest, for a message that may concern thousands of objects. */
export function listOf(names: readonly string[]): string {
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '';
  return names.slice(0, MAX_NAMES).join(', ') + more;
}
