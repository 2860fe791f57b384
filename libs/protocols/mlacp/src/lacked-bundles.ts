import { listOf, type Kernel, type Timers } from '@belay/actors';
import { OUTAGE_MS, type Member, type Members } from '@belay/redundancy';
import { mlacpAlarms } from './alarms';
import { aggregatorByRoid, candidateOf } from './peer-database';
import type { Tables } from './tables';

/** Names by ROID. */
type Bundles = Record<string, string>;

const keyOf = (group: number): string => `lacked-bundles/${group}`;

/** `bundle-down` for the bundles that a member forwarded and that this node lacks: once it is gone, nobody else can tell. */
export class LackedBundles {
  private readonly reviews: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
  ) {
    this.reviews = kernel.timers('lacked-bundles', (group) => this.review(Number(group)));
  }

  changed(group: number): void {
    if (!this.reviews.isRunning(String(group))) this.reviews.start(String(group), OUTAGE_MS);
  }

  private review(group: number): void {
    const { kernel, tables } = this;
    const before = new Map(kernel.recall<[string, Bundles][]>(keyOf(group)));
    const members = this.members.of(group);
    const now = new Map<string, Bundles>();
    const isCovered = (roid: string): boolean =>
      members.some(({ id }) => {
        const database = tables.databases.get(id);
        return database && aggregatorByRoid(database, roid);
      });
    const lost = new Map<string, string[]>();
    for (const member of members) {
      const { peer } = member.data;
      const lacked = this.lackedOf(member, before.get(peer) ?? {});
      if (lacked.length > 0) now.set(peer, Object.fromEntries(lacked));
      if (member.state === 'GONE')
        lost.set(
          peer,
          lacked.flatMap(([roid, name]) => (isCovered(roid) ? [] : name)),
        );
    }
    kernel.remember(keyOf(group), now.size > 0 ? [...now] : undefined);
    for (const peer of before.keys()) {
      const names = lost.get(peer) ?? [];
      const message = names.length > 0 && `${peer} is gone, and no other member has ${listOf(names)}`;
      const cause = { kind: 'bundle', id: names[0] as string, node: peer };
      kernel.alarms.set(mlacpAlarms.bundleDown, `group ${group} ${peer}`, message, cause, names);
    }
  }

  /** A bundle has a customer from when the member forwards it until the member shuts it down or drops it. */
  private lackedOf(member: Member, known: Bundles): [roid: string, name: string][] {
    const { byRoid } = this.tables.groupOf(member.data);
    const database = this.tables.databases.get(member.id);
    if (!database || member.state !== 'SYNCHRONIZED')
      return Object.entries(known).filter(([roid]) => !(roid in byRoid));
    return Object.values(database.aggregators).flatMap((aggregator): [string, string][] => {
      const { roid, name } = aggregator.config;
      if (roid in byRoid) return [];
      const { isForwarding, isShutDown } = candidateOf(member, database, aggregator);
      return isForwarding || (roid in known && !isShutDown) ? [[roid, name]] : [];
    });
  }
}
