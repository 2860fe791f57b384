import { type BundleConfig, DATAPLANES, type NodeConfig } from '@belay/config';
import type { LinkMonitor, VlanRange } from '@belay/linux';

type Bridges = Pick<LinkMonitor, 'named' | 'at' | 'vlansOf'>;

interface BridgePort {
  name: string;
  bundle: BundleConfig;
  bridge: string;
  vlans: readonly VlanRange[];
  /** Its bundle, bridge and VLANs as one string, which changes when the port moves. */
  place: string;
}

/** The ports that hear each other: those of one VLAN of a bridge, or of a bridge that filters none. */
interface Lan {
  all: BridgePort[];
  unshared: BridgePort[];
}

const UNFILTERED: VlanRange[] = [[0, 0]];

const lansOf = ({ bridge, vlans }: BridgePort): string[] =>
  vlans.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, at) => `${bridge} ${first + at}`));

/** Finds the ports that a Linux bridge would join to another customer's. */
export class SharedBridges {
  /** By port, why it is not used. */
  readonly refusals = new Map<string, string>();
  private bundles = new Map<string, BundleConfig>();
  private ports = new Map<string, BridgePort>();

  constructor(private readonly links: Bridges) {}

  /** Returns the ports whose refusal has changed. */
  configure({ groups, dataplane }: NodeConfig): string[] {
    const bundles = DATAPLANES[dataplane].usesLinuxBridges ? groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []) : [];
    this.bundles = new Map(bundles.flatMap((bundle) => bundle.ports.map(({ name }) => [name, bundle] as const)));
    return this.findRefusals();
  }

  /** Call it after these interfaces have changed. Returns the ports whose refusal has changed. */
  update(names: Iterable<string>): string[] {
    const changed = [...names];
    const ports = changed.every((name) => this.bundles.has(name)) ? changed : [...this.bundles.keys()];
    return ports.some((name) => this.portNamed(name)?.place !== this.ports.get(name)?.place) ? this.findRefusals() : [];
  }

  /** Of two ports that clash, one that is already in use keeps working, and only the new or moved one is refused. */
  private findRefusals(): string[] {
    const before = new Map(this.refusals);
    const ports = [...this.bundles.keys()].flatMap((name) => this.portNamed(name) ?? []);
    const inUse = new Set(
      ports.filter(({ name, place }) => !before.has(name) && this.ports.get(name)?.place === place),
    );
    const lans = new Map<string, Lan>();
    const members = [...inUse, ...ports.filter((port) => !inUse.has(port))].map((port) => ({
      port,
      own: lansOf(port).map((name) => {
        const lan = lans.get(name) ?? { all: [], unshared: [] };
        lans.set(name, lan);
        lan.all.push(port);
        if (!port.bundle.sharesBridge) lan.unshared.push(port);
        return lan;
      }),
    }));
    this.ports = new Map(ports.map((port) => [port.name, port]));
    this.refusals.clear();
    for (const { port, own } of members) {
      // The ports in use come first in each list, so the first of another bundle is the only one to look at.
      const other = own
        .map(({ all, unshared }) =>
          (port.bundle.sharesBridge ? unshared : all).find(({ bundle }) => bundle !== port.bundle),
        )
        .find((each) => each && (inUse.has(each) || !inUse.has(port)));
      if (!other) continue;
      const { name, bridge, bundle } = port;
      this.refusals.set(
        name,
        `${bridge} would join ${name} of ${bundle.name} to ${other.name} of ${other.bundle.name}: give each bundle its own bridge or VLANs, or both \`shares-bridge: true\``,
      );
    }
    return [...this.bundles.keys()].filter((name) => before.get(name) !== this.refusals.get(name));
  }

  private portNamed(name: string): BridgePort | undefined {
    const [bundle, link] = [this.bundles.get(name), this.links.named(name)];
    const bridge = this.links.at(link?.bridge ?? 0);
    if (!bundle || !link || !bridge) return undefined;
    const vlans = bridge.filtersVlans ? this.links.vlansOf(link.index) : UNFILTERED;
    return { name, bundle, bridge: bridge.name, vlans, place: `${bundle.name} ${bridge.index} ${vlans.join()}` };
  }
}
