import { changesOf, type LogRecord, type TableShape } from '@belay/actors';

/** A machine's changes of state, as `kind: from -> to`. */
export const arcsOf = (table: TableShape & { kind: string }): string[] =>
  changesOf(table).map(({ from, to }) => `${table.kind}: ${from} -> ${to}`);

export function noteArcs(reached: Set<string>, record: LogRecord): void {
  if (record.kind !== 'step') return;
  for (const { kind, from, to, event } of record.transitions) if (event) reached.add(`${kind}: ${from} -> ${to}`);
}
