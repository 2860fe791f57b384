import type { Chart } from '@belay/console-api';
import { NODE_MACHINES } from '@belay/gateway';

type Arcs = Record<string, unknown>;
interface Table {
  states: Record<string, { on?: Arcs; always?: unknown }>;
  on?: Arcs;
}

const targetsOf = (declared: unknown): string[] =>
  ([declared ?? []].flat() as (string | { target?: string })[]).flatMap((arc) =>
    typeof arc === 'string' ? arc : (arc.target ?? []),
  );

function arcsOf({ states, on: everywhere }: Table): Chart['arcs'] {
  return Object.entries(states).flatMap(([from, { on, always }]) => {
    const exits = Object.entries({ ...everywhere, ...on, 'at once': always });
    return Object.keys(states).flatMap((to) => {
      const events = exits.filter(([, arc]) => targetsOf(arc).includes(to)).map(([event]) => event);
      return to !== from && events.length > 0 ? { from, to, events } : [];
    });
  });
}

/** Each machine's table, with one arc for all the events that lead from one state to another. */
export const CHARTS: Chart[] = NODE_MACHINES.map(({ kind, initial, table }) => ({
  ...{ kind, initial, states: Object.keys(table.states) },
  arcs: arcsOf(table),
}));
