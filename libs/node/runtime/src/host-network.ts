import { sameJson } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { FoundCore, LinkState } from '@belay/gateway';
import type { ProblemListener } from '@belay/drivers';
import { type LinkMonitor, type PortFilter, Routes } from '@belay/linux';
import { CoreFinder, type CoreFindings } from './core-finder';
import { FilteredBridges } from './filtered-bridges';
import { HostIsolation } from './host-isolation';
import { bridgePortsOf, customerPortsOf } from './port-roles';
import { SharedBridges } from './shared-bridges';

/** No event tells of a change to a sysctl or to `iptables-legacy`. */
const FIREWALL_EVERY_MS = 1000;

export interface NetworkListener {
  problem: ProblemListener;
  core(groups: FoundCore[]): void;
  /** The IPv4 addresses of the interfaces that lead to remote PEs. */
  addresses(addresses: string[]): void;
  /** These interfaces, or what `faultOf` says of them, may have changed. */
  changed(names: Iterable<string>): void;
}

/** Follows what the host's bridges and routes mean for the customers' ports and for the core. */
export class HostNetwork {
  private readonly routes = new Routes();
  private readonly isolation: HostIsolation;
  private readonly shared: SharedBridges;
  private readonly finder: CoreFinder;
  private readonly filtered: FilteredBridges;
  private readonly polling = setInterval(() => this.listener.changed(this.readFirewall()), FIREWALL_EVERY_MS);
  private config?: NodeConfig;
  private core: CoreFindings = { groups: [], cutOff: new Map() };
  private reported?: FoundCore[];
  private addresses: string[] = [];
  /** Each customer's port, with the index of its bridge. */
  private bridges = new Map<string, number | undefined>();
  private bridgePorts = new Set<string>();

  constructor(
    private readonly links: LinkMonitor,
    filter: () => PortFilter,
    private readonly listener: NetworkListener,
  ) {
    const network = { links, routes: this.routes };
    this.isolation = new HostIsolation(filter, network, listener.problem);
    this.shared = new SharedBridges(links);
    this.filtered = new FilteredBridges(links);
    this.finder = new CoreFinder(network);
    this.routes.watch(() => this.rescan());
  }

  configure(config: NodeConfig): void {
    this.links.refresh();
    this.config = config;
    this.bridges = new Map(customerPortsOf(config).map((name) => [name, this.links.named(name)?.bridge]));
    this.bridgePorts = new Set(bridgePortsOf(config));
    this.isolation.configure(config);
    this.listener.changed([...this.shared.configure(config), ...this.findCore(), ...this.readFirewall()]);
    this.findAddresses();
  }

  /** Reads routes again only if a core link changed or a port changed its bridge: a failover changes thousands of ports. */
  linksChanged(names: ReadonlySet<string>): void {
    let needsRescan = false;
    for (const name of names) {
      const bridge = this.links.named(name)?.bridge;
      const isCustomerPort = this.bridges.has(name);
      needsRescan ||= !isCustomerPort || this.bridges.get(name) !== bridge;
      if (isCustomerPort) this.bridges.set(name, bridge);
    }
    if (needsRescan) this.isolation.update();
    this.listener.changed([
      ...names,
      ...this.portsOfBridges(names),
      ...this.shared.update(names),
      ...(needsRescan ? this.findCore() : []),
    ]);
  }

  /** Why the data plane could not forward on an interface that exists. */
  faultOf(name: string): Pick<LinkState, 'fault' | 'faultAt' | 'impairment'> | undefined {
    if (!this.bridgePorts.has(name)) return undefined;
    const bridge = this.links.at(this.links.named(name)?.bridge ?? 0);
    if (!bridge) return { fault: `${name} is not a port of a bridge` };
    const fault = bridge.up ? this.shared.refusals.get(name) : `${bridge.name}, the bridge of ${name}, is down`;
    return { ...(fault ? { fault } : this.core.cutOff.get(name)), impairment: this.filtered.impairmentOf(name) };
  }

  isCore(name: string): boolean {
    return !this.bridges.has(name) && this.core.groups.some(({ interfaces }) => interfaces.includes(name));
  }

  /** Reads the host's routes and bridges again. */
  rescan(): void {
    this.isolation.update();
    this.listener.changed(this.findCore());
    this.findAddresses();
  }

  close(): void {
    clearInterval(this.polling);
    this.filtered.close();
    this.routes.close();
  }

  private portsOfBridges(names: ReadonlySet<string>): string[] {
    const bridges = new Set<number | undefined>();
    for (const name of names) if (this.links.named(name)?.isBridge) bridges.add(this.links.named(name)?.index);
    return bridges.size > 0 ? [...this.bridgePorts].filter((port) => bridges.has(this.bridges.get(port))) : [];
  }

  /** Returns the ports whose impairments have changed. */
  private readFirewall(): string[] {
    const { summary } = this.filtered;
    const ports = this.filtered.update(this.bridgePorts);
    if (this.filtered.summary !== summary || ports.length > 0)
      this.listener.problem('filtered', 'br_netfilter', this.filtered.summary, this.filtered.ports);
    return ports;
  }

  /** A remote PE that is a neighbour knows this node, as a next hop, by one of these. */
  private findAddresses(): void {
    const { peers = [], services = [] } = this.config ?? {};
    const remotes = new Set(services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)));
    const indexes = new Set<number | undefined>();
    for (const { name, address, transport } of peers) {
      if (!remotes.has(name)) continue;
      for (const { index } of this.routes.to(address)?.hops ?? []) indexes.add(index);
      if (transport?.interface) indexes.add(this.links.named(transport.interface)?.index);
    }
    const found = indexes.size > 0 ? this.routes.ownAddresses().filter(({ index }) => indexes.has(index)) : [];
    const addresses = [...new Set(found.map(({ address }) => address))].sort();
    if (!sameJson(addresses, this.addresses)) this.listener.addresses((this.addresses = addresses));
  }

  /** Returns the ports that are or were cut off from the core, whose faults may have changed. */
  private findCore(): string[] {
    const before = this.core;
    if (this.config) this.core = this.finder.find(this.config);
    if (!sameJson(this.reported, this.core.groups)) this.listener.core((this.reported = this.core.groups));
    return [...before.cutOff.keys(), ...this.core.cutOff.keys()];
  }
}
