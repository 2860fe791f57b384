import type { Incident, ListedCircuit, Outage } from '@belay/timeline';

export type FoundCircuit = ListedCircuit & { isRemoved?: true };

/** No list has a circuit that was removed, but its removal is an incident. `key` may be its name. */
export function removedCircuit(incidents: readonly Incident[], key: string): FoundCircuit | undefined {
  const removals = incidents.flatMap(({ outages }) => outages.filter(({ isRemoved, last }) => isRemoved && !last));
  const removal: Outage | undefined =
    removals.findLast(({ heading }) => heading.key === key) ??
    removals.findLast(({ heading }) => heading.circuit === key);
  if (!removal) return undefined;
  const { circuit, customer, description = null, nodes } = removal.heading;
  return {
    ...{ key: removal.heading.key, circuit, customer, description, nodes, active: [], groups: [], terms: '' },
    ...{ state: 'down', reason: 'no node has it any more', unproven: null, isRemoved: true },
    // The outage is counted up to the removal.
    since: Math.round(removal.start + removal.lengthMs),
  };
}
