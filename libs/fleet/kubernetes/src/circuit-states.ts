import { type CircuitRow, mergeCircuitRows } from '@belay/circuits';
import { answerOf, type Fleet } from '@belay/provisioning';
import type { Statuses } from './node-poll';

/** The most of the time that the nodes spend on saying how their circuits are. */
const SHARE = 0.1;

export type CircuitStates = (statuses: Statuses) => Promise<ReadonlyMap<string, CircuitRow>>;

/** Where the provisioner learns each circuit's state. It asks a node only when that node's log has grown. */
export function circuitStatesOf(fleet: Fleet): CircuitStates {
  let known = new Map<string, { position: string; rows: CircuitRow[] }>();
  let states = new Map<string, CircuitRow>();
  let nextAt = 0;
  return async (statuses) => {
    const positions = [...statuses].flatMap(([node, { status }]) =>
      status ? { node, position: `${status.boot} ${status.seq}` } : [],
    );
    const isKnown = ({ node, position }: (typeof positions)[number]): boolean => known.get(node)?.position === position;
    const began = performance.now();
    if (began < nextAt || (positions.length === known.size && positions.every(isKnown))) return states;
    const current: typeof known = new Map();
    await Promise.all(
      positions.map(async ({ node, position }) => {
        const rows = isKnown({ node, position })
          ? known.get(node)?.rows
          : (await answerOf(fleet, node, { type: 'show', view: 'circuits' })).rows;
        if (rows) current.set(node, { position, rows: rows as CircuitRow[] });
      }),
    );
    known = current;
    const merged = mergeCircuitRows(positions.flatMap(({ node }) => known.get(node)?.rows ?? []));
    states = new Map(merged.filter(({ owner }) => owner === 'kubernetes').map((row) => [row.circuit, row]));
    // The time spent on a node that never answered is no measure of the others' work.
    if (known.size === positions.length) nextAt = began + (performance.now() - began) / SHARE;
    return states;
  };
}
