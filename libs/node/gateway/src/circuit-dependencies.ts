import type { Dependency, StandingAlarm } from '@belay/actors';
import { type BundleConfig, circuitsOf, type CircuitObjects, lightpathsOf, type NodeConfig } from '@belay/config';
import { CARRIED } from '@belay/lmp';

/** Which of a node's circuits depend on each bundle, service, port, peer and group. */
export class CircuitDependencies {
  private static readonly made = new WeakMap<NodeConfig, CircuitDependencies>();
  /** By the dependency's kind and name, such as `port ac0`. */
  private readonly dependants = new Map<string, string[]>();
  private readonly customers = new Map<string, string | undefined>();
  private readonly lightpathCustomers = new Map<string, string | undefined>();
  private readonly bundles = new Map<string, [group: number, bundle: BundleConfig]>();

  private constructor(private readonly node: NodeConfig) {
    for (const { id, mlacp } of node.groups)
      for (const each of mlacp?.bundles ?? []) this.bundles.set(each.name, [id, each]);
    for (const { id, customer } of lightpathsOf(node)) this.lightpathCustomers.set(id, customer);
    for (const circuit of circuitsOf(node)) {
      this.customers.set(circuit.id, circuit.customer);
      for (const key of this.dependenciesOf(circuit)) {
        const ids = this.dependants.get(key);
        if (!ids) this.dependants.set(key, [circuit.id]);
        else if (ids.at(-1) !== circuit.id) ids.push(circuit.id);
      }
    }
  }

  static of(node: NodeConfig): CircuitDependencies {
    const known = this.made.get(node) ?? new CircuitDependencies(node);
    this.made.set(node, known);
    return known;
  }

  /** In order. */
  circuitsOf({ alarm: { subject }, concerns = [], objects }: StandingAlarm): string[] {
    if (objects) return this.circuitsOfObjects(objects);
    return [...new Set(concerns.flatMap((kind) => this.dependingOn(kind, subject)))].sort();
  }

  /** One that this node does not have, such as another member's, counts as a circuit under its own name. */
  circuitsOfObjects(names: readonly string[]): string[] {
    const { dependants } = this;
    const ids = names.flatMap(
      (name) =>
        dependants.get(`bundle ${name}`) ??
        dependants.get(`service ${name}`) ??
        dependants.get(name) ??
        this.ridingOn(name) ??
        name,
    );
    return [...new Set(ids)].sort();
  }

  customersOf(circuits: readonly string[]): string[] {
    return [
      ...new Set(circuits.flatMap((id) => this.customers.get(id) ?? this.lightpathCustomers.get(id) ?? [])),
    ].sort();
  }

  /** For an interface that a data link carries. One that is no customer's port leads to the core. */
  private ridingOn(object: string): readonly string[] | undefined {
    if (!object.startsWith(CARRIED) || this.lightpathCustomers.has(object)) return undefined;
    const name = object.slice(CARRIED.length);
    const groups = this.node.groups.filter(
      ({ coreInterfaces }) => coreInterfaces.length === 0 || coreInterfaces.includes(name),
    );
    return this.dependants.get(`port ${name}`) ?? groups.flatMap(({ id }) => this.dependants.get(`group ${id}`) ?? []);
  }

  /** A subject may begin with its kind, as `group 100` does. */
  private dependingOn(kind: Dependency, subject: string): readonly string[] {
    if (kind === 'node') return [...this.customers.keys()];
    return this.dependants.get(subject.startsWith(`${kind} `) ? subject : `${kind} ${subject}`) ?? [];
  }

  private *dependenciesOf({ bundles, services }: CircuitObjects): Generator<string> {
    for (const { name } of bundles) yield* this.ofBundle(name);
    for (const { name, follow, attachments, pseudowires, redundancy } of services) {
      yield `service ${name}`;
      for (const bundle of follow) yield* this.ofBundle(bundle);
      for (const { bundle, port } of attachments)
        yield* bundle === undefined ? [`port ${port}`] : this.ofBundle(bundle);
      for (const { peer } of pseudowires) yield `peer ${peer}`;
      if (redundancy) yield* this.ofGroup(redundancy.group);
    }
  }

  private ofBundle(name: string): string[] {
    const [group = 0, bundle] = this.bundles.get(name) ?? [];
    return [`bundle ${name}`, ...(bundle?.ports ?? []).map((port) => `port ${port.name}`), ...this.ofGroup(group)];
  }

  private ofGroup(group: number): string[] {
    const members = this.node.groups.find(({ id }) => id === group)?.members ?? [];
    return [`group ${group}`, ...members.map((member) => `peer ${member}`)];
  }
}
