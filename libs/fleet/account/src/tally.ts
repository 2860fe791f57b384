import type { CircuitState } from '@belay/circuits';

/** How many circuits are in each state, and the worst of them in order. */
export interface Tally<Row> {
  counts: Partial<Record<CircuitState, number>>;
  worst: Row[];
}

/** `states` has the worst first. */
export interface Ranking {
  states: readonly CircuitState[];
  most: number;
}

type Ranked = { key: string; state: CircuitState };

let collator: Intl.Collator | undefined;
/** pe2 comes before pe10. */
export const inNameOrder = (one: string, other: string): number =>
  (collator ??= new Intl.Collator('en', { numeric: true })).compare(one, other);

/** The first rows in their order. It sorts no more of them than it must. */
export function firstOf<Row>(rows: Iterable<Row>, compare: (one: Row, other: Row) => number, most: number): Row[] {
  let [best, bar]: [Row[], Row | undefined] = [[], undefined];
  for (const row of rows) {
    if (bar !== undefined && compare(row, bar) >= 0) continue;
    if (best.push(row) < 4 * most) continue;
    best = best.sort(compare).slice(0, most);
    bar = best.at(-1);
  }
  return best.sort(compare).slice(0, most);
}

const worstOf = <Row extends Ranked>(rows: readonly Row[], { states, most }: Ranking): Row[] =>
  firstOf(rows, (a, b) => states.indexOf(a.state) - states.indexOf(b.state) || inNameOrder(a.key, b.key), most);

export function tallyOf<Row extends Ranked>(rows: readonly Row[], ranking: Ranking): Tally<Row> {
  const counts: Tally<Row>['counts'] = {};
  for (const { state } of rows) counts[state] = (counts[state] ?? 0) + 1;
  return { counts, worst: worstOf(rows, ranking) };
}

/** The tally of a whole, from those of its parts. */
export function sumOf<Row extends Ranked>(tallies: readonly Tally<Row>[], ranking: Ranking): Tally<Row> {
  const countOf = (state: CircuitState): number => tallies.reduce((sum, { counts }) => sum + (counts[state] ?? 0), 0);
  const rows = tallies.flatMap(({ worst }) => worst);
  return {
    counts: Object.fromEntries(ranking.states.map((state) => [state, countOf(state)])),
    worst: worstOf(rows, ranking),
  };
}
