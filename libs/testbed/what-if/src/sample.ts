import type { Customer, Part, WholeCircuit } from './network';
import type { Survey } from './survey';

/** Circuits that the change and any failure would treat alike. The first is simulated for all. */
export type Kind = [WholeCircuit, ...WholeCircuit[]];

const LABELS = new Set(['description', 'customer', 'circuit']);
/** Of these, only which are equal counts. */
const IDENTIFIERS = new Set([
  'name',
  'bundle',
  'port',
  'roid',
  'key',
  'mac',
  'vlan',
  'innerVlan',
  'pwId',
  'saii',
  'taii',
]);
const NAMES = new Set(['bundle', 'follow']);

/** JSON in which each identifier is the number of its first appearance. */
function shapeOf(value: unknown): string {
  const numbers = new Map<string, number>();
  const numberOf = (key: string, identifier: unknown): number => {
    const text = `${NAMES.has(key) ? 'name' : key} ${identifier}`;
    if (!numbers.has(text)) numbers.set(text, numbers.size);
    return numbers.get(text) as number;
  };
  return JSON.stringify(value, (key, inner: unknown) => {
    if (LABELS.has(key) || inner === undefined) return undefined;
    if (key === 'follow') return (inner as string[]).map((each) => numberOf(key, each));
    return IDENTIFIERS.has(key) ? numberOf(key, inner) : inner;
  });
}

const customerShape = ({ bundles }: Customer): string =>
  shapeOf(
    bundles.map(({ node, version, group, bundle }) => [
      ...[node.name, version === node.before, group.id, bundle],
      ...[node.elections.get(bundle.name), node.isSwitchedOver(bundle.name)],
      bundle.ports.map(({ name }) => node.brokenLinks.has(name)),
    ]),
  );

const partShape = ({ node, version, objects }: Part): unknown[] => [
  ...[node.name, version === node.before, version.bundlesOf(objects).map(({ bundle }) => ({ name: bundle.name }))],
  objects.services.map((service) => [
    ...[service, node.elections.get(service.name), node.services.get(service.name), node.isSwitchedOver(service.name)],
    service.attachments.map(({ port = '' }) => node.brokenLinks.has(port)),
  ]),
];

/** Numbers each distinct text that `describe` gives, and asks it once for each item. */
function numbering<Item>(describe: (item: Item) => string): (item: Item) => number {
  const [byText, byItem] = [new Map<string, number>(), new Map<Item, number>()];
  return (item) => {
    if (!byItem.has(item)) {
      const text = describe(item);
      byText.set(text, byText.get(text) ?? byText.size);
      byItem.set(item, byText.get(text) as number);
    }
    return byItem.get(item) as number;
  };
}

/**
 * Sorts the circuits in reach into kinds. A bundle goes to the member that can carry more of its services, so a circuit's
 * fate also depends on those beside it that change or have a pseudowire down. `simulated` has one of each of those too.
 */
export function sample({ reached, changed }: Survey): { kinds: Kind[]; simulated: WholeCircuit[] } {
  const customerNumber = numbering(customerShape);
  const shapeNumber = numbering((circuit: WholeCircuit) =>
    shapeOf([circuit.customers.map(customerNumber), circuit.parts.map(partShape), changed.has(circuit)]),
  );
  const isUneven = ({ node, version, objects }: Part): boolean =>
    version !== node.before
      ? node.changes(objects.id)
      : !node.after.circuits.has(objects.id) || objects.services.some(({ name }) => node.services.has(name));
  const movers = new Map<Customer, Map<number, WholeCircuit>>();
  for (const circuit of reached.filter(({ parts }) => parts.some(isUneven))) {
    for (const customer of circuit.customers) {
      const own = movers.get(customer) ?? new Map<number, WholeCircuit>();
      if (!own.has(shapeNumber(circuit))) own.set(shapeNumber(circuit), circuit);
      movers.set(customer, own);
    }
  }
  const moversNumber = numbering((customer: Customer) => String([...(movers.get(customer)?.keys() ?? [])].sort()));
  const byKey = new Map<string, Kind>();
  for (const circuit of reached.filter(({ names }) => names.length > 0)) {
    const key = `${shapeNumber(circuit)} ${circuit.customers.map(moversNumber)}`;
    if (!byKey.get(key)?.push(circuit)) byKey.set(key, [circuit]);
  }
  const kinds = [...byKey.values()];
  const customers = new Set(kinds.flatMap(([first]) => first.customers));
  const beside = [...customers].flatMap((customer) => [...(movers.get(customer)?.values() ?? [])]);
  return { kinds, simulated: [...new Set([...kinds.map(([first]) => first), ...beside])] };
}
