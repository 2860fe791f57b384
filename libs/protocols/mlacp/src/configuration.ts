import { changesInList, type Kernel, type Timers } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import { fixedSettingsOf } from '@belay/lacp';
import { advance, BRING_UP_MS, isChosen, LAST_RESORT, type Members, type Pins } from '@belay/redundancy';
import { purges } from './advertisement';
import { mlacpAlarms } from './alarms';
import { newBundle, partnerKey, type Bundle } from './bundle';
import type { MlacpSettings } from './settings';
import { servedKey } from './traffic-alarms';
import { systemKey } from './system';
import type { AgreedSystem, Group, Tables } from './tables';
import { PORTS_A_NODE } from './messages';

type GroupSettings = MlacpSettings[number];

/** Hands out the lowest free numbers from 1, and 0 last. */
function allocator(taken: Record<number, string>, limit: number): (name: string) => number {
  let next = 1;
  return (name) => {
    while (next < limit && taken[next] !== undefined) next++;
    taken[next % limit] = name;
    return next % limit;
  };
}

/**
 * Applies the difference between two settings. An unchanged bundle is not visited, so it keeps its aggregator and port
 * numbers, and its traffic.
 */
export class Configuration {
  readonly last: { settings?: MlacpSettings };
  private readonly bringUp: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly pins: Pins,
    private readonly forget: (bundle: Bundle) => void,
  ) {
    this.last = kernel.cell('settings', {});
    this.bringUp = tables.timers('bring-up', { isNew: undefined });
  }

  /** Returns the groups whose Node ID changed: their members need everything again (RFC 7275, 9.2.2.1). */
  apply(settings: MlacpSettings): number[] {
    const { tables } = this;
    const bundlesIn = (groups: MlacpSettings, id: number): BundleConfig[] =>
      groups.find((group) => group.id === id)?.bundles ?? [];
    const changes = new Map<number, BundleConfig[]>();
    for (const id of new Set([...tables.groups.keys(), ...settings.map((group) => group.id)])) {
      const { changed, removed } = changesInList(bundlesIn(this.last.settings ?? [], id), bundlesIn(settings, id));
      changes.set(id, changed);
      for (const name of removed) this.remove(name);
      for (const config of changed) {
        const known = tables.bundles.get(config.name);
        if (known && fixedSettingsOf(known.group, known.config) !== fixedSettingsOf(id, config))
          this.remove(config.name);
      }
    }
    for (const id of tables.groups.keys()) {
      if (settings.some((group) => group.id === id)) continue;
      tables.groups.delete(id);
      this.kernel.alarms.clear(mlacpAlarms.duplicateNodeId, `group ${id}`);
      this.kernel.remember(systemKey(id), undefined);
      this.kernel.remember(servedKey(id), undefined);
    }
    const renumbered = settings.filter(({ id, nodeId }) => (tables.groups.get(id)?.nodeId ?? nodeId) !== nodeId);
    for (const group of settings) this.applyGroup(group, changes.get(group.id) ?? [], renumbered.includes(group));
    this.members.configure(settings);
    this.last.settings = settings;
    return renumbered.map(({ id }) => id);
  }

  private applyGroup(
    { id, nodeId, systemId, systemPriority, bundles, members }: GroupSettings,
    changed: readonly BundleConfig[],
    isRenumbered: boolean,
  ): void {
    const { tables } = this;
    const known = tables.groups.get(id);
    const remembered = this.kernel.recall<AgreedSystem>(systemKey(id));
    const isSystemNew = known && (known.systemId !== systemId || known.systemPriority !== systemPriority);
    const agreed = known ? known.agreed : remembered && members.includes(remembered.owner) ? remembered : undefined;
    const group: Group = {
      id,
      nodeId,
      systemId,
      systemPriority,
      byRoid: known?.byRoid ?? {},
      byKey: known?.byKey ?? {},
      byAggregatorId: known?.byAggregatorId ?? {},
      byPortIndex: known?.byPortIndex ?? {},
      // An operator who sets the system anew does not want one inherited from a former member.
      agreed:
        agreed && isSystemNew && !members.includes(agreed.owner) ? { ...agreed, owner: this.kernel.node } : agreed,
      isSettled: known?.isSettled ?? false,
      advertised: isRenumbered ? undefined : known?.advertised,
      suspension: known?.suspension,
    };
    tables.groups.set(id, group);
    tables.staleSystems.add(id);
    if (isRenumbered) for (const bundle of tables.bundlesOf(group)) this.purge(bundle);
    const freedIndexes: number[] = [];
    const newAggregatorId = allocator(group.byAggregatorId, 0x10000);
    const newPortIndex = allocator(group.byPortIndex, PORTS_A_NODE);
    for (const config of isRenumbered || isSystemNew ? bundles : changed) {
      const { name, roid, key, ports } = config;
      group.byRoid[roid] = name;
      if (!config.derived) group.byKey[key] = name;
      const before = tables.bundles.get(name);
      const bundle = before ?? this.add(id, config, newAggregatorId(name));
      if (!before) bundle.isExpected = !known && this.kernel.recall<true>(servedKey(id));
      if (bundle.config.portPriority !== config.portPriority) {
        bundle.imposed = undefined;
        if (!isChosen(bundle)) bundle.priority = LAST_RESORT;
      }
      bundle.config = config;
      for (const [port, index] of Object.entries(bundle.portIndexes))
        if (!ports.some((each) => each.name === port)) freedIndexes.push(index);
      bundle.portIndexes = Object.fromEntries(
        ports.map((port) => [port.name, bundle.portIndexes[port.name] ?? newPortIndex(name)]),
      );
      bundle.identity = undefined;
      tables.staleBundles.add(name);
    }
    // No new port takes a removed one's number in this step: its purge has yet to go out.
    for (const index of freedIndexes) Reflect.deleteProperty(group.byPortIndex, index);
  }

  /** A bundle that moves to another group may be gone already. */
  private remove(name: string): void {
    const bundle = this.tables.bundles.get(name);
    if (!bundle) return;
    this.purge(bundle);
    this.forget(bundle);
    this.pins.forget(name);
    this.tables.remove(bundle);
  }

  private add(group: number, config: BundleConfig, aggregatorId: number): Bundle {
    const bundle = newBundle(group, config, aggregatorId, this.pins.recall(config.name), this.kernel.time);
    bundle.partner = this.kernel.recall(partnerKey(config.name));
    this.tables.bundles.set(config.name, bundle);
    if (config.derived && this.last.settings) {
      bundle.isNew = true;
      this.bringUp.start(config.name, BRING_UP_MS);
    }
    return bundle;
  }

  private purge(bundle: Bundle): void {
    const { advertised, group } = bundle;
    if (advertised) this.members.broadcast(group, () => purges(advertised));
    // A peer may take what it sees purged, so the bundle must be won again, behind a barrier.
    advance(bundle, 'lost');
    Object.assign(bundle, { advertised: undefined, isIncumbent: undefined, eligibleFrom: undefined });
  }
}
