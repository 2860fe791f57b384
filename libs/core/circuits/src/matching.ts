/** The words by which people find something. */
export interface Labels {
  /** Each matches only as it is written. */
  names: readonly string[];
  circuits?: readonly string[];
  /** Customers and descriptions. */
  texts?: readonly (string | null | undefined)[];
}

/** Closest first. */
export const CLOSENESS = { name: 0, circuit: 1, whole: 2, part: 3, none: 4 } as const;

/** The same for texts that differ only in letter case, or in how their letters are encoded. */
export const folded = (text: string): string => text.normalize('NFKC').trim().toUpperCase().toLowerCase();

/** How closely what was typed names something, in any letter case. */
export function closenessTo(typed: string): (labels: Labels) => number {
  const wanted = folded(typed);
  return ({ names, circuits = [], texts = [] }) => {
    if (names.includes(typed) || circuits.includes(typed)) return CLOSENESS.name;
    const ids = circuits.map(folded);
    if (ids.includes(wanted)) return CLOSENESS.circuit;
    const others = texts.flatMap((text) => (text ? folded(text) : []));
    if (others.includes(wanted)) return CLOSENESS.whole;
    return wanted !== '' && [...ids, ...others].some((text) => text.includes(wanted)) ? CLOSENESS.part : CLOSENESS.none;
  };
}

function matches<Item>(
  items: readonly Item[],
  typed: string,
  labelsOf: (item: Item) => Labels,
  isListing: boolean,
): Item[] {
  const closenessOf = closenessTo(typed);
  const ranks = items.map((item) => closenessOf(labelsOf(item)));
  const best = ranks.reduce((a, b) => Math.min(a, b), CLOSENESS.part);
  const limit = isListing && best === CLOSENESS.whole ? CLOSENESS.part : best;
  return items.filter((_, index) => (ranks[index] as number) <= limit);
}

/** For a list: what has this name or circuit id or, if nothing does, all that has the text in its labels. */
export const allMatches = <Item>(items: readonly Item[], typed: string, labelsOf: (item: Item) => Labels): Item[] =>
  matches(items, typed, labelsOf, true);

/** For an action: a whole customer or description also goes before a part of one. */
export const closestMatches = <Item>(items: readonly Item[], typed: string, labelsOf: (item: Item) => Labels): Item[] =>
  matches(items, typed, labelsOf, false);
