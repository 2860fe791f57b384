import type { Labels } from '@belay/circuits';
import { Derivation } from './circuit-derivation';
import type { NodeCircuit } from './circuit-keys';
import { withoutCircuits } from './circuit-table';
import type { BundleConfig } from './group-keys';
import type { NodeConfig } from './node-keys';
import type { ServiceConfig } from './service-keys';

export const bundlesOf = ({ groups }: Pick<NodeConfig, 'groups'>): BundleConfig[] =>
  groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);

/** One circuit's bundles and services on a node. */
export interface CircuitObjects {
  id: string;
  /** Absent for one that is written as bundles and services. */
  short?: NodeCircuit;
  /** The written bundle or service names no circuit, and so is one under its own name. */
  isUnnamed?: true;
  customer?: string;
  description?: string;
  /** Those that are the circuit's own, and not those that only carry its services. */
  bundles: BundleConfig[];
  services: ServiceConfig[];
}

/** Those that carry packets. `lightpathsOf` gives the others. */
export function circuitsOf(node: NodeConfig): CircuitObjects[] {
  const all = new Map<string, CircuitObjects>();
  const bundles = bundlesOf(node);
  const byPort = new Map(bundles.flatMap((bundle) => bundle.ports.map(({ name }) => [`${node.name}/${name}`, bundle])));
  for (const short of node.circuits ?? []) {
    if (short.lightpath) continue;
    const { id, customer, description, ends } = short;
    const own = ends.length === 1 ? (ends[0]?.ports ?? []).flatMap((port) => byPort.get(port) ?? []) : [];
    all.set(id, { id, short, customer, description, bundles: own.slice(0, 1), services: [] });
  }
  const circuitOf = ({ name, circuit, customer, description }: BundleConfig | ServiceConfig): CircuitObjects => {
    const id = circuit ?? name;
    const known = all.get(id) ?? { id, isUnnamed: true, bundles: [], services: [] };
    known.customer ??= customer;
    known.description ??= description;
    if (circuit !== undefined) known.isUnnamed = undefined;
    all.set(id, known);
    return known;
  };
  for (const bundle of bundles) if (!bundle.derived) circuitOf(bundle).bundles.push(bundle);
  for (const service of node.services) circuitOf(service).services.push(service);
  return [...all.values()];
}

/** The words that find each bundle and service, by its name. A bundle also has those of its circuits of one end. */
export function labelsOfObjects(node: NodeConfig): Map<string, Labels> {
  const labels = new Map<string, { names: string[]; circuits: string[]; texts: (string | undefined)[] }>();
  for (const { name, circuit, customer, description } of [...bundlesOf(node), ...node.services])
    labels.set(name, {
      names: [name],
      circuits: circuit === undefined ? [] : [circuit],
      texts: [customer, description],
    });
  for (const { id, short, customer, description, bundles } of circuitsOf(node)) {
    const own = short && labels.get(bundles[0]?.name ?? '');
    own?.circuits.push(id);
    own?.texts.push(customer, description);
  }
  return labels;
}

/** Groups a service's peers by the end of the circuit that they serve. A written service does not say, so it has one. */
export function farEndReader(node: NodeConfig): (service: ServiceConfig, short?: NodeCircuit) => string[][] {
  const derivation = new Derivation(withoutCircuits(node));
  return ({ pseudowires }, short) =>
    short ? derivation.farEndsOf(short) : pseudowires.length > 0 ? [pseudowires.map(({ peer }) => peer)] : [];
}
