import { bundlesOf, circuitsOf, homeBundles } from '@belay/config';
import type { Edge } from '@belay/console-api';
import { groupBy, type NodeState } from '@belay/forensics';

/** One end's view of a line of the topology. */
export interface TopologyEdge extends Pick<Edge, 'kind' | 'state' | 'reason'> {
  /** A node, or the id of a customer's vertex. */
  far: string;
  /** Tells apart the lines of one kind between two nodes. */
  key?: string;
  name: string;
  word: string;
  customer?: Customer;
}

/** One member's part in one bundle. */
export interface BundleRole {
  roid: string;
  role: string;
  /** Every member may forward at once. */
  isShared: boolean;
  /** One of its services has no pseudowire that works. */
  isCutOff: boolean;
  /** One of their pseudowires does not work. */
  isWeakened: boolean;
}

export interface Customer {
  label: string;
  members: string[];
  bundles: BundleRole[];
}

/** The fields of `belay show --json` that are drawn. */
interface Rows {
  ldp: { peer: string; state: string };
  iccp: { group: number; peer: string; state: string };
  mlacp: { group: number; bundle: string; roid: string; role: string; customer: string | null };
  pw: { service: string; peer: string; role: string };
  lmp: {
    neighbor: string;
    teLinks: { id: unknown; remoteId: unknown; state: string; reason: string; dataLinks: { signal: string }[] }[];
  };
  faults: { teLink: unknown; dataLinks: unknown[]; upstream: string; downstream: string };
}
type Row<View extends keyof Rows> = Rows[View] & { reason: string };

/** Up to so many of a group's bundles each have a vertex of their own. */
const MOST_BUNDLES = 3;

/** Many bundles or pseudowires as one line, which counts them. */
function rolesOf(rows: { role: string; reason: string }[]): Pick<TopologyEdge, 'state' | 'word' | 'reason'> {
  const byRole = groupBy(rows, ({ role }) => role);
  const lost = rows.find(({ role }) => role !== 'active' && role !== 'standby');
  const state = lost ? 'down' : byRole.has('active') ? 'active' : 'standby';
  const counts = Array.from(byRole, ([role, { length }]) => (rows.length > 1 ? `${length} ${role}` : role));
  return { state, word: counts.sort().join(', '), reason: (lost ?? rows[0])?.reason ?? '' };
}

const upOrDown = (isUp: boolean): Pick<TopologyEdge, 'state' | 'word'> =>
  isUp ? { state: 'up', word: '' } : { state: 'down', word: 'down' };

class EdgeReader {
  constructor(
    private readonly state: NodeState,
    /** What a peer or a neighbour calls itself. */
    private readonly far: (name: string) => string,
  ) {}

  all(): TopologyEdge[] {
    return [...this.bundles(), ...this.sessions(), ...this.fibres()];
  }

  private rows<View extends keyof Rows>(view: View): Row<View>[] {
    return this.state.view(view) as unknown as Row<View>[];
  }

  private bundles(): TopologyEdge[] {
    const { node, config } = this.state;
    const shared = new Set(
      config && bundlesOf(config).flatMap(({ name, mode }) => (mode === 'active-active' ? name : [])),
    );
    const [{ cutOff, weakened }, whose] = [this.bundlesWithLosses(), this.customersOfBundles()];
    return [...groupBy(this.rows('mlacp'), ({ group }) => String(group))].flatMap(([group, all]) => {
      const others = config?.groups.find(({ id }) => String(id) === group)?.members ?? [];
      const members = [node, ...others.map((member) => this.far(member))].sort();
      const customers = groupBy(all, ({ roid }) => (all.length > MOST_BUNDLES ? '' : roid));
      return Array.from(customers, ([roid, rows]): TopologyEdge => {
        const label =
          rows.length > 1
            ? `${rows.length} bundles`
            : `${rows[0]?.customer ?? whose.get(rows[0]?.bundle ?? '') ?? 'CE'} on ${rows[0]?.bundle}`;
        const bundles = rows.map(({ roid, role, bundle }) => {
          return {
            roid,
            role,
            isShared: shared.has(bundle),
            isCutOff: cutOff.has(bundle),
            isWeakened: weakened.has(bundle),
          };
        });
        const customer = { label, members, bundles };
        return { kind: 'bundle', far: `${members} ${group} ${roid}`, customer, name: '', ...rolesOf(rows) };
      });
    });
  }

  private bundlesWithLosses(): { cutOff: Set<string>; weakened: Set<string> } {
    const rows = groupBy(this.rows('pw'), ({ service }) => service);
    const [cutOff, weakened] = [new Set<string>(), new Set<string>()];
    for (const service of this.state.config?.services ?? []) {
      const working = rows.get(service.name)?.filter(({ role }) => /^(active|standby)$/.test(role)).length ?? 0;
      if (working < service.pseudowires.length)
        for (const bundle of homeBundles(service)) (working > 0 ? weakened : cutOff).add(bundle);
    }
    return { cutOff, weakened };
  }

  /** A bundle that several share has none. */
  private customersOfBundles(): Map<string, string | undefined> {
    const [{ config }, customers] = [this.state, new Map<string, string | undefined>()];
    for (const { customer, bundles, services } of config ? circuitsOf(config) : [])
      for (const bundle of [...bundles.map(({ name }) => name), ...services.flatMap(homeBundles)])
        customers.set(bundle, customers.has(bundle) && customers.get(bundle) !== customer ? undefined : customer);
    return customers;
  }

  private sessions(): TopologyEdge[] {
    const session = (kind: 'ldp' | 'iccp', name: string, { peer, state, reason }: Row<'ldp'>): TopologyEdge => ({
      kind,
      name,
      reason,
      far: this.far(peer),
      ...upOrDown(state === 'OPERATIONAL'),
    });
    const pseudowires = groupBy(
      this.rows('pw').filter(({ peer }) => peer !== null),
      ({ peer }) => this.far(peer),
    );
    return [
      ...this.rows('ldp').map((row) => session('ldp', 'LDP', row)),
      ...this.rows('iccp').map((row) => session('iccp', 'ICCP', row)),
      ...Array.from(pseudowires, ([far, rows]): TopologyEdge => ({
        kind: 'pw',
        far,
        name: rows.length > 1 ? 'PWs:' : 'PW',
        ...rolesOf(rows),
      })),
    ];
  }

  private fibres(): TopologyEdge[] {
    const faults = groupBy(this.rows('faults'), ({ teLink }) => String(teLink));
    return this.rows('lmp').flatMap(({ neighbor, teLinks }) =>
      teLinks.map(({ id, remoteId, state, reason, dataLinks }): TopologyEdge => {
        const far = this.far(neighbor);
        const key = (this.state.node < far ? [id, remoteId] : [remoteId, id]).join('–');
        const edge = { kind: 'fibre', far, key, name: `TE ${key}`, reason } as const;
        const [fault] = faults.get(String(id)) ?? [];
        if (fault) return { ...edge, state: 'guilty', word: 'guilty', reason: fault.reason };
        if (dataLinks.some(({ signal }) => signal === 'fail')) return { ...edge, state: 'down', word: 'no light' };
        return state === 'Up' ? { ...edge, ...upOrDown(true) } : { ...edge, state: 'down', word: state };
      }),
    );
  }
}

export const topologyEdgesOf = (state: NodeState, far: (name: string) => string): TopologyEdge[] =>
  new EdgeReader(state, far).all();
