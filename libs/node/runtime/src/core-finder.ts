import { DATAPLANES, type GroupConfig, type NodeConfig } from '@belay/config';
import type { FoundCore } from '@belay/gateway';
import type { Link, LinkMonitor, Routes } from '@belay/linux';
import { customerPortsOf } from './port-roles';

export interface Network {
  links: Pick<LinkMonitor, 'named' | 'at' | 'all'>;
  routes: Pick<Routes, 'to'>;
}

export interface CoreFindings {
  groups: FoundCore[];
  /** By port, why it is not used: its own bridge has lost the core, though its group has not. */
  cutOff: Map<string, { fault: string; faultAt?: string }>;
}

/** One group's other members, as the host sees them. */
interface Members {
  addresses: ReadonlySet<string>;
  /** The interfaces of the routes to them. */
  indexes: ReadonlySet<number>;
}

/**
 * Finds the core interfaces of the groups that name none. A path through another member is no part of the core: it is
 * lost when that member is, which is just when this node has to forward.
 */
export class CoreFinder {
  /** Remembered because Linux drops a route or a bridge port with its interface, just when its loss must be noticed. */
  private readonly lastRoutes = new Map<string, { names: string[]; outlastsDefault: boolean }>();
  private readonly lastUplinks = new Map<string, string[]>();

  constructor(private readonly network: Network) {}

  find(config: NodeConfig): CoreFindings {
    const findings: CoreFindings = { groups: [], cutOff: new Map() };
    const { usesLinuxBridges } = DATAPLANES[config.dataplane];
    const uplinks = this.uplinksByBridge(config);
    for (const group of config.groups) {
      if (group.coreInterfaces.length > 0 || group.hasNoCore) continue;
      const members = this.membersOf(config, group);
      const bridges = [...(usesLinuxBridges ? this.bridgesOf(group) : [])].flatMap(([bridge, ports]) => {
        // Bundles that share a bridge still serve each other when its one link, to a member, is gone.
        const isLinkToMember = members.indexes.has(bridge.index) && uplinks.get(bridge.index)?.length === 1;
        if (isLinkToMember && new Set(ports.values()).size > 1) return [];
        const names = this.coreOfBridge(bridge, uplinks.get(bridge.index) ?? [], members);
        return names ? { bridge, ports, names } : [];
      });
      const found =
        bridges.length > 0 ? bridges.flatMap(({ names }) => names) : this.towardsRemotes(config, group, members);
      const interfaces = [...new Set(found)].sort();
      if (interfaces.length > 0) findings.groups.push({ group: group.id, interfaces });
      if (interfaces.length > 0 && !this.anyIsUp(interfaces)) continue;
      for (const { bridge, ports, names } of bridges) {
        if (this.anyIsUp(names)) continue;
        for (const port of ports.keys())
          findings.cutOff.set(port, { fault: `${bridge.name} has no way into the core`, faultAt: names[0] });
      }
    }
    return findings;
  }

  private anyIsUp(names: readonly string[]): boolean {
    return names.some((name) => this.network.links.named(name)?.carrier);
  }

  private membersOf({ peers }: NodeConfig, { members }: GroupConfig): Members {
    const addresses = peers
      .filter(({ name }) => members.includes(name))
      .flatMap(({ address, bfd, backup }) => [address, bfd?.address ?? address, backup?.address ?? address]);
    const hops = addresses.flatMap((address) => this.network.routes.to(address)?.hops ?? []);
    return { addresses: new Set(addresses), indexes: new Set(hops.map(({ index }) => index)) };
  }

  /** The ports of each bridge that face no customer. One in dormant mode (`held`) once did, and is left out. */
  private uplinksByBridge(config: NodeConfig): Map<number, Link[]> {
    const customers = new Set(customerPortsOf(config));
    const uplinks = new Map<number, Link[]>();
    for (const link of this.network.links.all()) {
      if (link.bridge === undefined || link.held || customers.has(link.name)) continue;
      uplinks.set(link.bridge, [...(uplinks.get(link.bridge) ?? []), link]);
    }
    return uplinks;
  }

  /** The bridges that hold the group's ports, each with a map from those ports to their bundles. */
  private bridgesOf({ mlacp }: GroupConfig): Map<Link, Map<string, string>> {
    const { links } = this.network;
    const bridges = new Map<Link, Map<string, string>>();
    for (const bundle of mlacp?.bundles ?? []) {
      for (const { name } of bundle.ports) {
        const bridge = links.at(links.named(name)?.bridge ?? 0);
        if (bridge) bridges.set(bridge, (bridges.get(bridge) ?? new Map<string, string>()).set(name, bundle.name));
      }
    }
    return bridges;
  }

  /** The interfaces by which a bridge reaches the core, or undefined if it never has. */
  private coreOfBridge(bridge: Link, ports: readonly Link[], members: Members): string[] | undefined {
    const uplinks = ports.filter((port) => !this.endsAtMember(port, members));
    if (uplinks.length === 0) return this.lastUplinks.get(bridge.name)?.filter((name) => !this.anyIsUp([name]));
    this.lastUplinks.set(
      bridge.name,
      uplinks.map(({ name }) => name),
    );
    return uplinks.flatMap(({ name, up, remote, underlay }) => {
      // A tunnel keeps its carrier when the network under it fails, so watch the interface that carries the tunnel.
      const bound = this.network.links.at(underlay ?? 0)?.name;
      return !up ? name : (bound ?? (remote ? this.towards(remote, members) : name));
    });
  }

  private endsAtMember({ remote }: Link, { addresses }: Members): boolean {
    if (remote === undefined) return false;
    const hops = this.network.routes.to(remote)?.hops;
    return addresses.has(remote) || (hops?.every(({ gateway = '' }) => addresses.has(gateway)) ?? false);
  }

  /** The interfaces by which the group's services leave for their remote PEs. */
  private towardsRemotes({ services, peers }: NodeConfig, group: GroupConfig, members: Members): string[] {
    const bundles = new Set<string | undefined>(group.mlacp?.bundles.map(({ name }) => name));
    const own = services.filter(
      ({ shutdown, redundancy, follow, attachments }) =>
        !shutdown &&
        (redundancy?.group === group.id ||
          [...follow, ...attachments.map(({ bundle }) => bundle)].some((name) => bundles.has(name))),
    );
    const remotes = new Set(own.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)));
    return peers
      .filter(({ name, shutdown }) => !shutdown && remotes.has(name) && !group.members.includes(name))
      .flatMap(({ address, transport }) => transport?.interface ?? this.towards(address, members));
  }

  private towards(address: string, members: Members): string[] {
    const { links, routes } = this.network;
    const [route, last] = [routes.to(address), this.lastRoutes.get(address)];
    // When a core link goes down, a default route into the management network often takes over. That is not the core.
    if (!route || (route.isDefault && last?.outlastsDefault && !this.anyIsUp(last.names))) return last?.names ?? [];
    const hops = route.hops.filter(({ gateway = '' }) => !members.addresses.has(gateway));
    const names = hops.flatMap(({ index }) => links.at(index)?.name ?? []);
    const outlastsDefault =
      names.length > 0 && !route.isDefault && !hops.some(({ index }) => members.indexes.has(index));
    this.lastRoutes.set(address, { names, outlastsDefault });
    return names;
  }
}
