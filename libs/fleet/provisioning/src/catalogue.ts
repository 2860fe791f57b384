import { type CircuitRow, mergeCircuitRows, type Owner } from '@belay/circuits';
import type { WaitingChange } from '@belay/control';
import { answerOf, type Fleet } from './fleet';
import { etagOf } from './plan';
import { Survey } from './survey';

export interface StoredCircuit {
  owner: Owner;
  /** As a file holds them. */
  settings: unknown;
  etag: string;
}

/** A circuit that is written as bundles and services has no `settings`. */
export type ListedCircuit = Pick<CircuitRow, 'circuit' | 'customer' | 'state' | 'reason' | 'since'> &
  Partial<CircuitRow & StoredCircuit> & { waiting?: Pick<WaitingChange, 'by' | 'since' | 'settings' | 'needs'> };

function storedIn({ copies }: Survey, id: string): StoredCircuit | undefined {
  const [copy] = copies.get(id) ?? [];
  return copy && { owner: copy.owner, settings: copy.settings, etag: etagOf(copy.settings) };
}

export async function findCircuit(fleet: Fleet, id: string): Promise<StoredCircuit | undefined> {
  const survey = await new Survey(fleet, [id]).cover([], false);
  return storedIn(survey, id) ?? storedIn(await survey.cover([], true), id);
}

/** Every circuit of the nodes that answer, with its state, and those that wait to be added. */
export async function listCircuits(fleet: Fleet): Promise<ListedCircuit[]> {
  const survey = await new Survey(fleet).cover([], true);
  const answers = await Promise.all(
    Array.from(survey.holdings.keys(), (node) => answerOf(fleet, node, { type: 'show', view: 'circuits' })),
  );
  const rows: ListedCircuit[] = mergeCircuitRows(
    answers.flatMap(({ rows: own = [] }) => own as unknown as CircuitRow[]),
  );
  for (const [circuit, [waiting]] of survey.waiting) {
    if (!waiting || survey.copies.has(circuit)) continue;
    const { customer = null } = Object(waiting.settings) as { customer?: string };
    rows.push({
      circuit,
      customer,
      state: 'down',
      reason: 'it waits for a node, and is on none yet',
      since: waiting.since,
      owner: waiting.owner,
    });
  }
  return rows.map((row) => {
    const [waiting] = survey.waiting.get(row.circuit) ?? [];
    const { by = '', since = '', settings, needs = [] } = waiting ?? {};
    return { ...row, ...storedIn(survey, row.circuit), waiting: waiting && { by, since, settings, needs } };
  });
}
