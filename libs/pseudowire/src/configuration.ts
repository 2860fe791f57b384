import { sameJson, type Kernel } from '@belay/actors';
import type { NodeConfig, ServiceConfig } from '@belay/config';
import { pseudowireId } from './identity';
import { pseudowireReasons } from './reasons';
import { newService, unsignalled, type Pseudowire, type Service, type Tables } from './tables';

interface Removals {
  pseudowire(pseudowire: Pseudowire): void;
  service(service: Service): void;
}

/** Applies the difference between two configurations, so that what is unchanged keeps its labels and its role. */
export class Configuration {
  private readonly labels: { next: number };

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly removed: Removals,
  ) {
    this.labels = kernel.cell('labels', { next: 0 });
  }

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
    Object.assign(node, { address, needsTransport: dataplane === 'ovs' });
    const before = new Map(peers);
    peers.clear();
    for (const { name, address: own, transport } of configs)
      peers.set(name, { address: own, transport, loss: before.get(name)?.loss });
    this.tables.index();
    for (const [name, { transport }] of peers) {
      if (!sameJson(transport, before.get(name)?.transport)) this.tables.mark(this.tables.dependingOn('peer', name));
    }
  }

  /** Goes round the range, so that a label that was given up rests as long as it can (RFC 8077, 7.4.1). */
  private allocate({ first, last }: NodeConfig['labelRange']): void {
    const all = [...this.tables.services.values()].flatMap(({ pseudowires }) => pseudowires);
    const holds = ({ label }: Pseudowire): boolean => label !== undefined && label >= first && label <= last;
    const used = new Set(all.filter(holds).map(({ label }) => label));
    const { labels } = this;
    for (const pseudowire of all.filter((each) => !holds(each))) {
      this.tables.touch(pseudowire.id);
      pseudowire.label = undefined;
      if (used.size > last - first) continue;
      while (labels.next < first || labels.next > last || used.has(labels.next)) {
        labels.next = labels.next >= first && labels.next < last ? labels.next + 1 : first;
      }
      used.add((pseudowire.label = labels.next++));
    }
  }
}
