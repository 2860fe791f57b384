import type { ViewRow } from '@belay/actors';
import {
  circuitRow,
  type CircuitRow,
  type ElectedEvidence,
  type MemberReport,
  type PseudowireEvidence,
  type ServiceEvidence,
} from '@belay/circuits';
import {
  type CircuitObjects,
  circuitsOf,
  farEndReader,
  homeBundles,
  type NodeCircuit,
  type NodeConfig,
  type ServiceConfig,
} from '@belay/config';
import type { LightpathRow } from '@belay/lmp';
import type { ServiceStateRow } from '@belay/pseudowire';
import type { ElectionRow } from '@belay/redundancy';

/** Turns what a node's units show into evidence of its circuits. */
class EvidenceReader {
  private readonly elections: Map<string, ElectionRow>;
  private readonly services: Map<string, ServiceStateRow>;
  private readonly addresses: Map<string, string>;
  /** For each bundle, how many services with pseudowires go where it does. */
  private readonly loads = new Map<string, number>();
  private readonly farEndsOf: ReturnType<typeof farEndReader>;

  constructor(
    private readonly node: NodeConfig,
    view: (name: string) => ViewRow[],
  ) {
    this.elections = new Map((view('elections') as ElectionRow[]).map((row) => [row.name, row]));
    this.services = new Map((view('services') as ServiceStateRow[]).map((row) => [row.name, row]));
    this.addresses = new Map(node.peers.map(({ name, address }) => [name, address]));
    this.farEndsOf = farEndReader(node);
    for (const service of node.services) {
      if (service.shutdown || service.pseudowires.length === 0) continue;
      for (const bundle of homeBundles(service)) this.loads.set(bundle, (this.loads.get(bundle) ?? 0) + 1);
    }
  }

  *rows(): Generator<CircuitRow> {
    for (const objects of circuitsOf(this.node)) yield this.row(objects);
  }

  private row(objects: CircuitObjects): CircuitRow {
    const { id, short, isUnnamed, customer = null, description = null, bundles, services } = objects;
    const { name: node, address } = this.node;
    const names = services.flatMap(({ name, follow, attachments }) => [
      name,
      ...follow,
      ...attachments.flatMap(({ bundle }) => bundle ?? []),
    ]);
    const elections = [...new Set([...bundles.map(({ name }) => name), ...names])].flatMap(
      (name) => this.elections.get(name) ?? [],
    );
    const states = services.flatMap(({ name }) => this.services.get(name) ?? []);
    const followed = new Set(services.filter(({ pseudowires }) => pseudowires.length > 0).flatMap(homeBundles));
    const evidence = {
      node,
      address,
      elected: elections.map((row) => this.elected(row, followed.has(row.name))),
      services: services.map((service) => this.service(service, short)),
      since: [...elections, ...states].reduce((latest, { since }) => (since > latest ? since : latest), ''),
    };
    return circuitRow({ circuit: id, customer, description, owner: short?.owner ?? 'file', isUnnamed }, [evidence]);
  }

  private idOf({ kind, group, roid }: ElectionRow): string {
    const members = this.node.groups.find(({ id }) => id === group)?.members ?? [];
    const [lowest] = [this.node.address, ...members.map((name) => this.addresses.get(name))].sort();
    return `${kind} ${lowest}/${group}/${roid}`;
  }

  private elected(row: ElectionRow, needsPseudowires: boolean): ElectedEvidence {
    const { kind, name, role, reason, isShared } = row;
    const load = kind === 'service' ? 1 : needsPseudowires ? (this.loads.get(name) ?? 0) : undefined;
    const members = row.members.map(({ node, role: theirs, isHeard, carried }): MemberReport => {
      const carriesAll = load === undefined || (carried ?? -1) >= load;
      const pseudowires = carriesAll ? 'up' : carried === 0 ? 'down' : 'unknown';
      return { node, address: this.addresses.get(node) ?? node, role: theirs, isHeard, pseudowires };
    });
    return { id: this.idOf(row), kind, name, role, reason, isShared, members };
  }

  private service(service: ServiceConfig, short: NodeCircuit | undefined): ServiceEvidence {
    const { name, redundancy, attachments } = service;
    const { pseudowires = [], localFault } = this.services.get(name) ?? {};
    const homes = (redundancy ? [name] : homeBundles(service)).flatMap((each) => this.elections.get(each) ?? []);
    // Of several ends that this node has, one that forwards on a fellow member is reached by a pseudowire too.
    const elsewhere = (short && attachments.length > 1 ? attachments : []).flatMap(({ bundle = '' }) => {
      const row = this.elections.get(bundle);
      const holders = row?.role === 'active' ? [] : (row?.members ?? []).filter(({ role }) => role === 'active');
      return holders.length > 0 ? [holders.map(({ node }) => node)] : [];
    });
    const farEnds = [...this.farEndsOf(service, short), ...elsewhere].map((peers) =>
      pseudowires
        .filter(({ node }) => peers.includes(node))
        .map((each): PseudowireEvidence => ({ ...each, address: this.addresses.get(each.node) ?? each.node })),
    );
    return {
      name,
      homes: homes.map((row) => this.idOf(row)),
      farEnds,
      localFault: localFault ?? this.detachment(service),
    };
  }

  /** PW-RED may choose a member on which none of the service's bundles forwards. */
  private detachment(service: ServiceConfig): string | undefined {
    const bundles = service.redundancy ? homeBundles(service) : [];
    const isDetached = bundles.length > 0 && !bundles.some((name) => this.elections.get(name)?.role === 'active');
    return isDetached ? `the bundle of ${service.name} does not forward here` : undefined;
  }
}

/** The rows of `belay show circuits`, from what one node knows now. Each is worked out only as it is taken. */
export function* circuitRows(node: NodeConfig, view: (name: string) => ViewRow[]): Iterable<CircuitRow> {
  const lightpaths = view('lightpaths') as LightpathRow[];
  yield* new EvidenceReader(node, view).rows();
  for (const { light, since, customer = null, description = null, owner = 'file', isUnnamed } of lightpaths) {
    const evidence = { node: node.name, address: node.address, elected: [], services: [], light, since };
    yield circuitRow({ circuit: light.name, customer, description, owner, isUnnamed }, [evidence]);
  }
}
