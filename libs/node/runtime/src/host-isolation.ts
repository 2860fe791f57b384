import { DATAPLANES, type NodeConfig } from '@belay/config';
import type { ProblemListener } from '@belay/drivers';
import type { PortFilter } from '@belay/linux';
import type { Network } from './core-finder';
import { customerPortsOf, portRolesOf, portsOf } from './port-roles';

/** A reserved address (RFC 1112, 4), so a lookup of it finds the default route. */
const ANYWHERE = '240.0.0.1';

/** The customers' interfaces that the host itself depends on, each with why. Isolating one would cut the node off. */
export function neededInterfaces(config: NodeConfig, { links, routes }: Network): Map<string, string> {
  const ports = new Set(customerPortsOf(config));
  const bridges = new Set([...ports].map((name) => links.named(name)?.bridge));
  const destinations = [
    { name: 'other networks', address: ANYWHERE },
    ...config.peers.flatMap(({ name, address, bfd, backup }) =>
      [address, bfd?.address, backup?.address].flatMap((each) => (each ? { name, address: each } : [])),
    ),
  ];
  const needed = new Map<string, string>();
  for (const { name, address } of destinations) {
    const route = routes.to(address);
    for (const { index } of route?.hops ?? []) {
      const via = links.at(index)?.name ?? '';
      // A default route on a port may be the customer's own doing, by DHCP or a Router Advertisement.
      if (!bridges.has(index) && (!ports.has(via) || route?.isDefault)) continue;
      needed.set(via, `this host reaches ${name} through ${via}, so a customer's LAN reaches the host there too`);
    }
  }
  return needed;
}

/**
 * Lets only LACP reach the host from a customer's port, and lets the host send nothing else there. The port's bridge is isolated
 * too: the customer's frames also come to it from the core, through the member that forwards.
 */
export class HostIsolation {
  private config?: NodeConfig;
  private ports: string[] = [];
  /** By port, the bridge that it was last seen in. */
  private readonly bridges = new Map<string, string>();
  private problems = new Map<string, string>();

  constructor(
    private readonly filter: () => PortFilter,
    private readonly network: Network,
    private readonly problem: ProblemListener,
  ) {}

  configure(config: NodeConfig, gated = portsOf(config)): void {
    this.ports = customerPortsOf(config);
    // A node with no customer's port leaves the host's tables alone.
    if (this.ports.length === 0 && !this.config) return;
    this.config = config;
    const filter = this.filter();
    const { core } = portRolesOf(config);
    filter.install();
    filter.remove('isolated', core);
    const { usesLinuxBridges } = DATAPLANES[config.dataplane];
    filter.remove('gated', usesLinuxBridges ? core : [...core, ...this.ports]);
    if (usesLinuxBridges) filter.add('gated', gated);
    this.update();
  }

  /** Brings the filter up to date after the host's routes or bridges have changed. */
  update(): void {
    const { config, bridges } = this;
    if (!config) return;
    const filter = this.filter();
    const { links } = this.network;
    const before = new Set(bridges.values());
    for (const name of this.ports) {
      const bridge = links.at(links.named(name)?.bridge ?? 0)?.name;
      // A missing port keeps its last bridge, since its customer's frames still reach that bridge from the core.
      if (bridge) bridges.set(name, bridge);
    }
    const needed = neededInterfaces(config, this.network);
    const isolated = new Set([...this.ports, ...bridges.values()].filter((name) => !needed.has(name)));
    filter.add('isolated', isolated);
    filter.remove(
      'isolated',
      [...before, ...needed.keys()].filter((name) => !isolated.has(name)),
    );
    this.report(filter.error ? needed.set('nftables', filter.error.message) : needed);
  }

  private report(problems: Map<string, string>): void {
    const before = this.problems;
    this.problems = problems;
    for (const subject of new Set([...before.keys(), ...problems.keys()])) {
      if (before.get(subject) !== problems.get(subject)) this.problem('exposed', subject, problems.get(subject));
    }
  }
}
