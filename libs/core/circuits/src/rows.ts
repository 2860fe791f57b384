import type { Owner } from './circuit';
import type { Evidence } from './evidence';
import { type Hop, hopsOf } from './light';
import type { Labels } from './matching';
import { circuitState } from './state';
import type { Verdict } from './verdict';

interface Heading {
  circuit: string;
  customer: string | null;
  description: string | null;
  owner: Owner;
  /** A bundle or service that names no circuit. Another of its name, on other nodes, is another circuit. */
  isUnnamed?: true;
}

/** A row of `belay show circuits`. */
export interface CircuitRow extends Heading, Verdict {
  since: string;
  /** One entry for each node that was asked. */
  evidence: Evidence[];
  /** Of a lightpath. */
  hops?: Hop[];
}

export function circuitRow(
  { circuit, customer, description, owner, isUnnamed }: Heading,
  evidence: Evidence[],
): CircuitRow {
  const since = evidence.reduce((latest, each) => (each.since > latest ? each.since : latest), '');
  const hops = evidence.some(({ light }) => light) ? hopsOf(evidence) : undefined;
  return { circuit, customer, ...circuitState(evidence), since, description, owner, isUnnamed, evidence, hops };
}

export const labelsOfRow = ({ circuit, customer, description, evidence, hops = [] }: CircuitRow): Labels => ({
  names: hops.flatMap(({ from, to }) => [from, to]),
  circuits: [circuit],
  texts: [
    customer,
    description,
    ...evidence.flatMap(({ elected, services }) => [...elected, ...services].map(({ name }) => name)),
  ],
});

const addressesIn = ({ evidence }: CircuitRow): string[] =>
  evidence.flatMap(({ address, elected, services }) => [
    address,
    ...[...elected.flatMap(({ members }) => members), ...services.flatMap(({ farEnds }) => farEnds.flat())].map(
      (party) => party.address,
    ),
  ]);

/** What a row has in common with the other nodes' rows of its circuit. Hand-made cross-connects meet on their fibres. */
function placesOf(row: CircuitRow): string[] {
  const fibres = row.evidence.flatMap(({ light }) =>
    light && !light.route ? light.ports.map(({ fibre }) => fibre) : [],
  );
  const addresses = !row.isUnnamed ? [''] : row.hops ? [] : addressesIn(row);
  return [...fibres, ...addresses.map((address) => `${address} ${row.circuit}`)];
}

/** A name that someone gave goes before one that a node made up. */
export const byName = (a: Pick<Heading, 'circuit' | 'isUnnamed'>, b: typeof a): number =>
  Number(a.isUnnamed ?? false) - Number(b.isUnnamed ?? false) ||
  Number(a.circuit > b.circuit) - Number(a.circuit < b.circuit);

function joined(rows: CircuitRow[]): CircuitRow {
  const [customer = null, description = null] = (['customer', 'description'] as const).map(
    (key) => rows.find((row) => row[key] !== null)?.[key],
  );
  return circuitRow(
    { ...(rows.toSorted(byName)[0] as CircuitRow), customer, description },
    rows.flatMap(({ evidence }) => evidence),
  );
}

/** Joins the rows of several nodes into one for each circuit. */
export function mergeCircuitRows(rows: readonly CircuitRow[]): CircuitRow[] {
  const groupsAt = new Map<string, Set<CircuitRow>>();
  for (const row of rows) {
    const group = new Set([...placesOf(row).flatMap((place) => [...(groupsAt.get(place) ?? [])]), row]);
    for (const member of group) for (const place of placesOf(member)) groupsAt.set(place, group);
  }
  const merged = Array.from(new Set(groupsAt.values()), (group) => joined([...group]));
  return merged.sort((a, b) => Number(a.circuit > b.circuit) - Number(a.circuit < b.circuit));
}
