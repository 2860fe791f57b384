import type { CircuitObjects, PeerConfig, ServiceConfig } from '@belay/config';
import { DisjointSets } from './disjoint-sets';
import type { GroupedBundle, LiveNode, Version } from './live-node';

/** A CE, as the bundles' ports say that it is cabled. */
export interface Customer {
  name: string;
  /** As `NODE/INTERFACE`. */
  links: string[];
  lacp: boolean;
  bundles: (GroupedBundle & { node: LiveNode; version: Version })[];
}

/** What one node has of a circuit, before the change or after it. */
export interface Part {
  node: LiveNode;
  version: Version;
  objects: CircuitObjects;
}

/** A circuit from end to end. Written bundles and services may give it another name on each node. */
export interface WholeCircuit {
  names: string[];
  /** By the node's name. */
  parts: Part[];
  customers: Customer[];
}

const inOrder = (a: string, b: string): string => (a < b ? `${a} ${b}` : `${b} ${a}`);

/** The same at both ends of a pseudowire. */
export function pseudowireKey(
  version: Version,
  { peer, pwId, generalized }: ServiceConfig['pseudowires'][number],
): string {
  const id = generalized ? `${generalized.agi} ${inOrder(generalized.saii, generalized.taii)}` : pwId;
  return `${inOrder(version.config.address, version.addressOf(peer))} ${id}`;
}

/** The peers that a circuit depends on, some of them more than once. */
export const peersOfCircuit = ({ parts }: WholeCircuit): PeerConfig[] =>
  parts.flatMap(({ version, objects }) => version.peersOf(objects));

/** The CEs and the circuits of some nodes. */
export class Network {
  readonly nodes: LiveNode[];
  readonly customers: Customer[];
  readonly circuits: WholeCircuit[];
  private readonly customersByLink = new Map<string, Customer>();

  constructor(nodes: Iterable<LiveNode>) {
    this.nodes = [...nodes].sort((a, b) => (a.name < b.name ? -1 : 1));
    this.customers = this.findCustomers();
    this.circuits = this.findCircuits();
  }

  customerOf(node: LiveNode, { bundle }: GroupedBundle): Customer | undefined {
    return this.customersByLink.get(`${node.name}/${bundle.ports[0]?.name}`);
  }

  customersOf({ node, version, objects }: Part): Customer[] {
    return version.bundlesOf(objects).flatMap((each) => this.customerOf(node, each) ?? []);
  }

  /** No change moves a cable: a port that is in use stays with its CE, and a new one leads to its bundle's. */
  private findCustomers(): Customer[] {
    const sets = new DisjointSets();
    const bundlesIn = (which: 'before' | 'after') =>
      this.nodes
        .filter(({ before, after }) => which === 'before' || after !== before)
        .flatMap((node) =>
          Array.from(node[which].bundles.values(), (each) => ({ ...each, node, version: node[which] })),
        );
    const linksOf = ({ node, bundle }: Customer['bundles'][number]): string[] =>
      bundle.ports.map(({ name }) => `${node.name}/${name}`);
    const bundles = [...bundlesIn('before'), ...bundlesIn('after')];
    for (const each of bundles) {
      const [id, links] = [each.version.objectId(each.group.id, each.bundle.roid), linksOf(each)];
      const anchor = links.find((link) => sets.has(link)) ?? id;
      for (const item of [id, ...links]) if (!sets.has(item)) sets.join(item, anchor);
    }
    const customers = new Map<string, Customer>();
    for (const each of bundles) {
      for (const [index, link] of linksOf(each).entries()) {
        const root = sets.rootOf(link);
        const customer = customers.get(root) ?? {
          name: `CE ${customers.size}`,
          links: [],
          lacp: each.bundle.lacp,
          bundles: [],
        };
        if (!this.customersByLink.has(link)) customer.links.push(link);
        if (index === 0) customer.bundles.push(each);
        customers.set(root, customer);
        this.customersByLink.set(link, customer);
      }
    }
    return [...customers.values()];
  }

  private findCircuits(): WholeCircuit[] {
    const sets = new DisjointSets();
    const keyOf = ({ node, objects }: Part): string => `part ${node.name} ${objects.id}`;
    const parts = this.nodes.flatMap((node) =>
      node.versions.flatMap((version) =>
        Array.from(version.circuits.values(), (objects) => ({ node, version, objects })),
      ),
    );
    for (const part of parts) for (const tie of this.tiesOf(part)) sets.join(tie, keyOf(part));
    const byRoot = new Map<string, Part[]>();
    for (const part of parts) {
      const root = sets.rootOf(keyOf(part));
      if (!byRoot.get(root)?.push(part)) byRoot.set(root, [part]);
    }
    return Array.from(byRoot.values(), (own) => ({
      names: [
        ...new Set(
          own.flatMap(({ node, version, objects }) => (version === node.before && !node.isStandIn ? objects.id : [])),
        ),
      ],
      parts: own,
      customers: [...new Set(own.flatMap((part) => this.customersOf(part)))],
    }));
  }

  /** Parts that share any of these are one circuit. */
  private tiesOf({ node, version, objects }: Part): string[] {
    const { id, isUnnamed, bundles } = objects;
    const customerAt = (name = ''): string | undefined => {
      const grouped = version.bundles.get(name);
      return grouped && this.customerOf(node, grouped)?.name;
    };
    // What the change gives to another circuit, such as a VLAN, does not make the two one.
    const services = version === node.before ? objects.services : [];
    return [
      ...(isUnnamed ? [] : [`circuit ${id}`]),
      ...bundles.flatMap(({ name }) => customerAt(name) ?? []),
      ...services.flatMap(({ pseudowires, redundancy, attachments }) => [
        ...pseudowires.map((each) => `pseudowire ${pseudowireKey(version, each)}`),
        ...(redundancy ? [`election ${version.objectId(redundancy.group, redundancy.roid)}`] : []),
        ...attachments.flatMap(({ bundle, vlan, innerVlan }) => {
          const customer = customerAt(bundle);
          return customer === undefined ? [] : `${customer} ${vlan} ${innerVlan}`;
        }),
      ]),
    ];
  }
}
