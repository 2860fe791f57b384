import { circuitsOf, type NodeConfig } from '@belay/config';
import type { Row } from '@belay/control';

/** Circuits share bundles, so no bundle's settings name them. This adds their `circuits` and `customers` to its row. */
export function withCircuits(rows: Row[], node: NodeConfig): Row[] {
  const riders = new Map<string, { circuits: Set<string>; customers: Set<string> }>();
  for (const { id, short, customer, bundles, services } of circuitsOf(node)) {
    if (!short) continue;
    const attached = services.flatMap(({ attachments }) => attachments.flatMap(({ bundle }) => bundle ?? []));
    for (const name of [...bundles.map((bundle) => bundle.name), ...attached]) {
      const known = riders.get(name) ?? { circuits: new Set(), customers: new Set() };
      known.circuits.add(id);
      if (customer !== undefined) known.customers.add(customer);
      riders.set(name, known);
    }
  }
  return rows.map((row) => {
    const known = riders.get(String(row['bundle']));
    return known ? { ...row, circuits: [...known.circuits], customers: [...known.customers] } : row;
  });
}
