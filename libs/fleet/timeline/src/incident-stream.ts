import type { Failure, Outage } from './findings';
import { type Incident, incidentsOf, LONGEST_JOIN_MS, startOf } from './incidents';

/** Failures and outages that need not be in memory until they are asked for. */
export interface FindingBatch {
  /** The time of the earliest root cause among them. */
  from: number;
  findings(): readonly (Outage | Failure)[];
}

const piecesOf = ({ failures, outages }: Incident): (Outage | Failure)[] => [...failures, ...outages];

/** How many of the first incidents can neither gain a piece whose root is at `from` or later, nor bear on those after them. */
function countFinal(incidents: readonly Incident[], from: number): number {
  let [count, latest] = [0, -Infinity];
  for (const [index, incident] of incidents.entries()) {
    for (const piece of piecesOf(incident)) latest = Math.max(latest, startOf(piece));
    if (latest + LONGEST_JOIN_MS >= from) break;
    if (latest < (incidents[index + 1]?.startMs ?? Infinity)) count = index + 1;
  }
  return count;
}

/** The same as `incidentsOf` all the findings, but it holds only those of the incidents that are not complete yet. */
export function* incidentsInOrder(batches: readonly FindingBatch[]): Generator<Incident> {
  const sorted = batches.toSorted((a, b) => a.from - b.from);
  let [held, leftOver] = [[] as (Outage | Failure)[], 0];
  for (const [index, batch] of sorted.entries()) {
    held = held.concat(batch.findings());
    const next = sorted[index + 1]?.from ?? Infinity;
    // A long incident holds up those after it, which are not to be gathered anew for each batch.
    if (held.length < 2 * leftOver && next < Infinity) continue;
    const incidents = incidentsOf(held);
    const final = incidents.slice(0, countFinal(incidents, next));
    const given = new Set(final.flatMap(piecesOf));
    held = held.filter((piece) => !given.has(piece));
    leftOver = held.length;
    yield* final;
  }
}
