import { sameJson, type Kernel } from '@belay/actors';
import { DATAPLANES, type NodeConfig, type ServiceConfig } from '@belay/config';
import { pseudowireId } from './identity';
import { dealLabels } from './labels';
import { pseudowireReasons } from './reasons';
import { newService, unsignalled, type Pseudowire, type Service, type Tables } from './tables';

interface Removals {
  pseudowire(pseudowire: Pseudowire): void;
  service(service: Service): void;
}

/** Applies the difference between two configurations, so that what is unchanged keeps its labels and its role. */
export class Configuration {
  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly removed: Removals,
  ) {}

  apply(node: NodeConfig): void {
    const { services, stale } = this.tables;
    const wanted = new Map(node.services.map((config) => [config.name, config]));
    // A pseudowire that moves to another service stays signalled.
    const loose = new Map<string, Pseudowire>();
    for (const [name, service] of services) {
      if (sameJson(service.config, wanted.get(name))) wanted.delete(name);
      else for (const pseudowire of service.pseudowires) loose.set(pseudowire.id, pseudowire);
    }
    const names = new Set(node.services.map(({ name }) => name));
    for (const [name, service] of services) {
      if (names.has(name)) continue;
      services.delete(name);
      stale.delete(service);
      this.removed.service(service);
    }
    for (const config of wanted.values()) stale.add(this.update(config, loose));
    for (const pseudowire of loose.values()) this.removed.pseudowire(pseudowire);
    this.applyPeers(node);
    this.allocate(node.labelRange);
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
        status: 0,
        role: 'down',
        reason: '',
        since,
      };
    });
    services.set(config.name, service);
    return service;
  }

  private applyPeers({ peers: configs, address, dataplane }: NodeConfig): void {
    const { peers, node } = this.tables;
    Object.assign(node, { address, needsTransport: DATAPLANES[dataplane].needsTransport ?? false });
    const before = new Map(peers);
    peers.clear();
    for (const { name, address: own, transport } of configs)
      peers.set(name, { ...before.get(name), address: own, transport });
    this.tables.index();
    for (const [name, { transport }] of peers) {
      if (!sameJson(transport, before.get(name)?.transport)) this.tables.mark(this.tables.dependingOn('peer', name));
    }
  }

  private allocate(range: NodeConfig['labelRange']): void {
    const all = [...this.tables.services.values()].flatMap(({ pseudowires }) => pseudowires);
    const labels = dealLabels(this.kernel, range, all);
    for (const pseudowire of all) {
      const label = labels.get(pseudowire.id);
      if (label !== pseudowire.label) this.tables.touch(pseudowire.id);
      pseudowire.label = label;
    }
  }
}
