import type { LogRecord } from '@belay/actors';

interface Table {
  kind: string;
  states: Record<string, { on?: object; always?: unknown }>;
  on?: object;
}

const targetsOf = (arcs: unknown): string[] =>
  [arcs ?? []].flat().flatMap((arc) => (typeof arc === 'string' ? arc : ((arc as { target?: string }).target ?? [])));

/** A machine's changes of state, as `kind: from -> to`. */
export function arcsOf({ kind, states, on = {} }: Table): string[] {
  const arcs = Object.entries(states).flatMap(([from, state]) =>
    [...Object.values({ ...on, ...state.on }), state.always]
      .flatMap(targetsOf)
      .flatMap((to) => (to === from ? [] : `${kind}: ${from} -> ${to}`)),
  );
  return [...new Set(arcs)];
}

export function noteArcs(reached: Set<string>, record: LogRecord): void {
  if (record.kind !== 'step') return;
  for (const { kind, from, to, event } of record.transitions) if (event) reached.add(`${kind}: ${from} -> ${to}`);
}
