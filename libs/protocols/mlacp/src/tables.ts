import type { Kernel, Reason, Timers } from '@belay/actors';
import type { MlacpConfig } from '@belay/config';
import type { Member } from '@belay/redundancy';
import type { Bundle } from './bundle';
import { emptyDatabase, type PeerDatabase } from './peer-database';
import type { SystemConfig } from './messages';

export interface AgreedSystem {
  systemId: string;
  systemPriority: number;
  /** The member that supplied it. */
  owner: string;
}

export interface Group extends Omit<MlacpConfig, 'bundles'> {
  id: number;
  agreed?: AgreedSystem;
  /** Every member has been heard or given up once, so the agreed system may be shown to CEs. */
  isSettled: boolean;
  advertised?: SystemConfig;
  /** Why mLACP is suspended (RFC 7275, 9.2.2.1). */
  suspension?: Reason;
  /** Bundles' names, by what TLVs call them. `byKey` lacks those that circuits led to, which may share a key. */
  byRoid: Record<string, string>;
  byKey: Record<number, string>;
  byAggregatorId: Record<number, string>;
  byPortIndex: Record<number, string>;
}

/** The service's state. `staleBundles` and `staleSystems` list what to work out again before the step ends. */
export class Tables {
  readonly groups: Map<number, Group>;
  readonly bundles: Map<string, Bundle>;
  readonly databases: Map<string, PeerDatabase>;
  readonly staleBundles = new Set<string>();
  readonly staleSystems = new Set<number>();
  private readonly bundleTimers: Timers[] = [];

  constructor(private readonly kernel: Kernel) {
    this.groups = kernel.table('mlacp-groups');
    this.bundles = kernel.table('bundles');
    this.databases = kernel.table('peer-databases');
  }

  /** A timer for each bundle. Its expiry makes `change` to the bundle, and has the bundle's election run again. */
  timers(family: string, change: Partial<Bundle>): Timers {
    const timers = this.kernel.timers(family, (name) => {
      Object.assign(this.bundles.get(name) ?? {}, change);
      this.staleBundles.add(name);
    });
    this.bundleTimers.push(timers);
    return timers;
  }

  remove(bundle: Bundle): void {
    const { name, roid, key } = bundle.config;
    const { byRoid, byKey, byAggregatorId, byPortIndex } = this.groupOf(bundle);
    Reflect.deleteProperty(byRoid, roid);
    if (byKey[key] === name) Reflect.deleteProperty(byKey, key);
    Reflect.deleteProperty(byAggregatorId, bundle.aggregatorId);
    for (const index of Object.values(bundle.portIndexes)) Reflect.deleteProperty(byPortIndex, index);
    for (const timers of this.bundleTimers) timers.stop(name);
    this.bundles.delete(name);
  }

  groupOf({ group }: { group: number }): Group {
    return this.groups.get(group) as Group;
  }

  bundle(name: string | undefined): Bundle | undefined {
    return name === undefined ? undefined : this.bundles.get(name);
  }

  /** In the order of their aggregator ids. */
  bundlesOf({ byAggregatorId }: Group): Bundle[] {
    return Object.values(byAggregatorId).map((name) => this.bundles.get(name) as Bundle);
  }

  databaseOf({ id }: Member): PeerDatabase {
    let database = this.databases.get(id);
    if (!database) this.databases.set(id, (database = emptyDatabase()));
    return database;
  }

  markGroup(id: number): void {
    this.staleSystems.add(id);
    for (const name of Object.values(this.groups.get(id)?.byAggregatorId ?? {})) this.staleBundles.add(name);
  }
}
