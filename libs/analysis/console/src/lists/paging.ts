import { PAGE_ROWS, type Some } from '@belay/console-api';

export interface ListQuestion {
  q?: string;
  /** How many rows come before the page. */
  page?: number;
}

export const some = <Row>(rows: readonly Row[], most: number): Some<Row> => ({
  rows: rows.slice(0, most),
  total: rows.length,
});

/** One page of the rows in their order. It sorts no more of them than it must. */
export function pageOf<Row>(rows: readonly Row[], compare: (one: Row, other: Row) => number, start = 0): Some<Row> {
  const end = start + PAGE_ROWS;
  let [best, bar]: [Row[], Row | undefined] = [[], undefined];
  for (const row of rows) {
    if (bar !== undefined && compare(row, bar) >= 0) continue;
    if (best.push(row) < 4 * end) continue;
    best = best.sort(compare).slice(0, end);
    bar = best.at(-1);
  }
  return { rows: best.sort(compare).slice(start, end), total: rows.length };
}
