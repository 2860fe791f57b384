import { listOf } from '@belay/actors';
import { CLOSENESS, closenessTo } from '@belay/circuits';
import { listCircuits } from './catalogue';
import type { Fleet } from './fleet';
import { Survey } from './survey';

/**
 * The id of the circuit that an operator means to delete. Typed again, the same text must find no other. So it must match
 * one circuit alone however closely, a part of an id is not enough, and the id of a removed circuit stays an id.
 * Throws if it matches several.
 */
export async function idToDelete(fleet: Fleet, typed: string): Promise<{ id: string; warning?: string }> {
  const isId = ({ copies, waiting, holdings }: Survey): boolean =>
    copies.size + waiting.size > 0 || [...holdings.values()].some(({ removed }) => removed.length > 0);
  const survey = await new Survey(fleet, [typed]).cover([], false);
  if (isId(survey) || isId(await survey.cover([], true))) return { id: typed };
  const closenessOf = closenessTo(typed);
  const all = await listCircuits(fleet);
  const byId = (circuit: string): number => closenessOf({ names: [], circuits: [circuit] });
  const rows = all.filter(
    ({ circuit, customer, description }) =>
      byId(circuit) <= CLOSENESS.circuit || closenessOf({ names: [], texts: [customer, description] }) < CLOSENESS.none,
  );
  const [row, ...others] = rows;
  if (others.length > 0) throw new Error(`${typed} matches ${listOf(rows.map(({ circuit }) => circuit))}. Name one.`);
  if (row?.owner === 'file')
    throw new Error(`circuit ${row.circuit} belongs to the file. Take it out there, and reload with --force.`);
  if (row) return { id: row.circuit };
  const alike = all.flatMap(({ circuit }) => (byId(circuit) === CLOSENESS.part ? circuit : []));
  return {
    id: typed,
    warning: alike.length > 0 ? `${typed} is only a part of the id of ${listOf(alike)}. Give a whole id.` : undefined,
  };
}
