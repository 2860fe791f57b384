/** Whether any of some values holds the text, in either case. */
export function matcher(search = ''): (...values: unknown[]) => boolean {
  const wanted = search.trim().toLowerCase();
  return (...values) => wanted === '' || values.flat().some((value) => `${value ?? ''}`.toLowerCase().includes(wanted));
}
