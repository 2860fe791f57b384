import { firstOf } from '@belay/account';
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

/** One page of the rows in their order. */
export const pageOf = <Row>(rows: readonly Row[], compare: (one: Row, other: Row) => number, start = 0): Some<Row> => ({
  rows: firstOf(rows, compare, start + PAGE_ROWS).slice(start),
  total: rows.length,
});
