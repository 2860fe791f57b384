import { changesInList, sameJson, type Kernel, type Timers } from '@belay/actors';
import { DATAPLANES, type NodeConfig, type ServiceConfig } from '@belay/config';
import { BRING_UP_MS } from '@belay/redundancy';
import { pseudowireId } from './identity';
import { dealFewLabels, dealLabels } from './labels';
import { pseudowireReasons } from './reasons';
import { newService, unsignalled, type Pseudowire, type Service, type Tables } from './tables';

interface Listener {
  pseudowireRemoved(pseudowire: Pseudowire): void;
  serviceRemoved(service: Service): void;
  /** Called for a service as it was, and as it is now. */
  touched(service: Service): void;
}

/** Applies the difference between two configurations, so that what is unchanged keeps its labels and its role. */
export class Configuration {
  private readonly bringUp: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly listener: Listener,
  ) {
    this.bringUp = kernel.timers('service-bring-up', (name) => {
      tables.stale.add(Object.assign(tables.services.get(name) as Service, { isNew: undefined }));
    });
  }

  /** Services that only come or go cost no work for the others. */
  apply(node: NodeConfig, before: NodeConfig | undefined): void {
    const { tables, listener } = this;
    const { services, stale } = tables;
    const { changed, removed } = changesInList(before?.services ?? [], node.services);
    const replaced = changed.flatMap(({ name }) => services.get(name) ?? []);
    const gone = removed.map((name) => services.get(name) as Service);
    // A pseudowire that moves to another service stays signalled.
    const loose = new Map<string, Pseudowire>();
    for (const service of [...replaced, ...gone]) {
      listener.touched(service);
      for (const pseudowire of service.pseudowires) loose.set(pseudowire.id, pseudowire);
    }
    for (const service of gone) {
      services.delete(service.config.name);
      tables.leave(service);
      stale.delete(service);
      this.bringUp.stop(service.config.name);
      listener.serviceRemoved(service);
    }
    const updated = changed.map((config) => this.update(config, loose));
    for (const service of updated) {
      stale.add(service);
      listener.touched(service);
      if (!before || !service.config.derived) continue;
      service.isNew = true;
      this.bringUp.start(service.config.name, BRING_UP_MS);
    }
    for (const pseudowire of loose.values()) listener.pseudowireRemoved(pseudowire);
    const rerouted = this.applyPeers(node);
    if (replaced.length > 0 || rerouted.length > 0) tables.index();
    else for (const service of updated) tables.enter(service);
    for (const name of rerouted) tables.mark(tables.dependingOn('peer', name));
    const added = updated.flatMap(({ pseudowires }) => pseudowires).filter(({ label }) => label === undefined);
    const isRangeKept = sameJson(before?.labelRange, node.labelRange);
    const labels = isRangeKept ? dealFewLabels(this.kernel, node.labelRange, added, [...loose.values()]) : undefined;
    this.allocate(labels, added, node.labelRange);
  }

  private update(config: ServiceConfig, loose: Map<string, Pseudowire>): Service {
    const { services, node } = this.tables;
    const known = services.get(config.name);
    const service: Service = known ?? newService(config);
    if (!known || !sameJson([known.config.redundancy, known.config.mode], [config.redundancy, config.mode])) {
      service.generation = ++node.generation;
      service.elected = config.redundancy && {
        role: 'standby',
        number: 0,
        reason: pseudowireReasons.awaitingElection(),
      };
    }
    service.config = config;
    service.pseudowires = config.pseudowires.map((each): Pseudowire => {
      const id = pseudowireId(each);
      const kept = loose.get(id);
      loose.delete(id);
      if (kept) return Object.assign(kept, { config: each });
      const since = this.kernel.time;
      return {
        id,
        config: each,
        label: undefined,
        signalling: unsignalled(),
        probe: undefined,
        status: 0,
        plan: undefined,
        outlook: undefined,
        role: 'down',
        reason: '',
        since,
      };
    });
    services.set(config.name, service);
    return service;
  }

  /** Returns the peers whose transport has changed. */
  private applyPeers({ peers: configs, address, dataplane, groups }: NodeConfig): string[] {
    const { peers, node } = this.tables;
    Object.assign(node, { address, needsTransport: DATAPLANES[dataplane].needsTransport ?? false });
    const before = new Map(peers);
    const members = new Set(groups.flatMap((group) => group.members));
    peers.clear();
    for (const { name, address: own, transport } of configs)
      peers.set(name, { ...before.get(name), address: own, transport, isMember: members.has(name) || undefined });
    return configs
      .filter(({ name, transport }) => !sameJson(transport, before.get(name)?.transport))
      .map(({ name }) => name);
  }

  /** Without `dealt`, which has the labels of `added`, all are dealt again. */
  private allocate(dealt: Map<string, number> | undefined, added: Pseudowire[], range: NodeConfig['labelRange']): void {
    const concerned = dealt ? added : [...this.tables.services.values()].flatMap(({ pseudowires }) => pseudowires);
    const labels = dealt ?? dealLabels(this.kernel, range, concerned);
    for (const pseudowire of concerned) {
      const label = labels.get(pseudowire.id);
      if (label !== pseudowire.label) this.tables.touch(pseudowire.id);
      pseudowire.label = label;
    }
  }
}
