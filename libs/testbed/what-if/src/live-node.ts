import { sameJson } from '@belay/actors';
import {
  type BundleConfig,
  type CircuitObjects,
  circuitsOf,
  type GroupConfig,
  type NodeConfig,
  type PeerConfig,
} from '@belay/config';
import { type Situation, withFoundCores } from '@belay/gateway';
import type { NodeCommand } from './change';

export interface GroupedBundle {
  group: GroupConfig;
  bundle: BundleConfig;
}

/** A node's configuration before the change or after it, with indexes. */
export class Version {
  readonly circuits: Map<string, CircuitObjects>;
  readonly peers: Map<string, PeerConfig>;
  readonly bundles: Map<string, GroupedBundle>;

  constructor(readonly config: NodeConfig) {
    this.circuits = new Map(circuitsOf(config).map((objects) => [objects.id, objects]));
    this.peers = new Map(config.peers.map((peer) => [peer.name, peer]));
    this.bundles = new Map(
      config.groups.flatMap((group) => (group.mlacp?.bundles ?? []).map((bundle) => [bundle.name, { group, bundle }])),
    );
  }

  addressOf(peer: string): string {
    return this.peers.get(peer)?.address ?? peer;
  }

  /** The same on every member, since groups far apart may have one id. */
  objectId(groupId: number, roid: string): string {
    const members = this.config.groups.find(({ id }) => id === groupId)?.members ?? [];
    const [lowest] = [this.config.address, ...members.map((name) => this.addressOf(name))].sort();
    return `${lowest}/${groupId}/${roid}`;
  }

  /** A circuit's own bundles, and those that its services are attached to or follow. */
  bundlesOf({ bundles, services }: CircuitObjects): GroupedBundle[] {
    const carrying = services.flatMap(({ attachments, follow }) => [
      ...attachments.flatMap(({ bundle }) => bundle ?? []),
      ...follow,
    ]);
    return [...new Set([...bundles.map(({ name }) => name), ...carrying])].flatMap(
      (name) => this.bundles.get(name) ?? [],
    );
  }

  groupsOf(objects: CircuitObjects): GroupConfig[] {
    const electing = this.config.groups.filter(({ id }) =>
      objects.services.some(({ redundancy }) => redundancy?.group === id),
    );
    return [...new Set([...this.bundlesOf(objects).map(({ group }) => group), ...electing])];
  }

  /** The peers on which a circuit's fate on this node depends. */
  peersOf(objects: CircuitObjects): PeerConfig[] {
    const names = [
      ...this.groupsOf(objects).flatMap(({ members, trackPeers }) => [...members, ...trackPeers]),
      ...objects.services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)),
    ];
    return [...new Set(names)].flatMap((name) => this.peers.get(name) ?? []);
  }
}

const ownSettingsOf = (config: NodeConfig): object => ({
  ...config,
  peers: [],
  groups: [],
  services: [],
  circuits: [],
});
const withoutBundles = (group: GroupConfig): object => ({ ...group, mlacp: { ...group.mlacp, bundles: [] } });

/** A running node, and what the change would do to it. */
export class LiveNode {
  readonly name: string;
  readonly address: string;
  readonly before: Version;
  readonly after: Version;
  /** One, unless the change gives the node a configuration. */
  readonly versions: Version[];
  readonly brokenLinks: Set<string>;
  readonly elections: Map<string, Situation['elections'][number]>;
  readonly services: Map<string, Situation['services'][number]>;
  private readonly isWhollyChanged: boolean;

  constructor(
    readonly situation: Situation,
    /** A switchover names its object as the node does. */
    readonly change: { proposed?: NodeConfig; command?: NodeCommand } = {},
    /** It did not answer, and is made up from what its peers know. */
    readonly isStandIn = false,
  ) {
    const { config, foundCores, brokenLinks, elections, services } = situation;
    const { proposed, command } = change;
    [this.name, this.address] = [config.name, config.address];
    this.before = new Version(withFoundCores(foundCores, config));
    this.after = proposed ? new Version(withFoundCores(foundCores, proposed)) : this.before;
    this.versions = [...new Set([this.before, this.after])];
    this.brokenLinks = new Set(brokenLinks);
    this.elections = new Map(elections.map((each) => [each.name, each]));
    this.services = new Map(services.map((each) => [each.name, each]));
    this.isWhollyChanged =
      command?.type === 'drain' || !sameJson(ownSettingsOf(config), ownSettingsOf(proposed ?? config));
  }

  isSwitchedOver(object: string): boolean {
    const { command } = this.change;
    return command?.type === 'switchover' && command.object === object;
  }

  /** Whether the change concerns anything that this node has for a circuit. */
  changes(id: string): boolean {
    const { proposed, command } = this.change;
    if (this.isWhollyChanged || (!proposed && !command)) return this.isWhollyChanged;
    const [old, now] = [this.before, this.after].map((version) => {
      const objects = version.circuits.get(id);
      return (
        objects && {
          objects: [...version.bundlesOf(objects).map(({ bundle }) => bundle), ...objects.services],
          groups: version.groupsOf(objects).map(withoutBundles),
          peers: version.peersOf(objects),
        }
      );
    });
    return !sameJson(old, now) || (old?.objects.some(({ name }) => this.isSwitchedOver(name)) ?? false);
  }
}
