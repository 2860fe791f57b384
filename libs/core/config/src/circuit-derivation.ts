import {
  bundleIdentifiers,
  bundleName,
  type FarPe,
  groupIdentifiers,
  layoutOf,
  type LocalEnd,
  nodesOfEnd,
  UNSHARED_PRIORITY,
} from '@belay/circuits';
import { tidy } from './canonical';
import type { EndConfig, NodeCircuit } from './circuit-keys';
import { DATAPLANES } from './dataplanes';
import { bundle, type BundleConfig, group, type GroupConfig } from './group-keys';
import { linuxNameFault } from './node-checks';
import type { NodeConfig } from './node-keys';
import type { PeerConfig } from './peer-keys';
import { type AttachmentConfig, service, type ServiceConfig } from './service-keys';

/** Its message ends the sentence "circuit ID ...". */
export class CircuitFault extends Error {}

/** Another node of a circuit, by the name that it has among this node's peers. */
export interface PeerUse {
  name: string;
  address: string;
  /** Absent if the peer is derived too. */
  written?: PeerConfig;
}

export interface EndParts extends LocalEnd<EndConfig> {
  attachment: AttachmentConfig;
  /** Absent for a plain port. The group and the bundle are each either written or derived. */
  bundled?: { group: GroupConfig; bundle: BundleConfig; members: PeerUse[] };
}

/** What one circuit needs on one node. */
export interface CircuitParts {
  ends: EndParts[];
  farPes: (FarPe & { peer: PeerUse })[];
  service?: ServiceConfig;
}

const PRIORITY_STEP = 100;
const DEFAULT_BUNDLE = bundle.parse({ name: 'be', roid: '1', key: '1', ports: [] });
const DEFAULT_GROUP = group.parse({
  id: '1',
  members: [],
  mlacp: { 'node-id': '0', 'system-id': '02:00:00:00:00:01' },
});
const DEFAULT_SERVICE = service.parse({ name: 'service', pseudowires: [{ peer: 'peer' }] });

/** Turns circuits into peers, groups, bundles and services. Each depends on its circuit and on what is written alone. */
export class Derivation {
  private readonly bundlesByPort = new Map<string, { group: GroupConfig; bundle: BundleConfig }>();
  private readonly peersByAddress: Map<string, PeerConfig>;
  private readonly peersByName: Map<string, PeerConfig>;

  /** `node` has no circuits. */
  constructor(private readonly node: NodeConfig) {
    for (const owner of node.groups)
      for (const one of owner.mlacp?.bundles ?? [])
        for (const { name } of one.ports) this.bundlesByPort.set(name, { group: owner, bundle: one });
    this.peersByAddress = new Map(node.peers.map((peer) => [peer.address, peer]));
    this.peersByName = new Map(node.peers.map((peer) => [peer.name, peer]));
  }

  /** Throws a CircuitFault. */
  partsOf(circuit: NodeCircuit): CircuitParts {
    const layout = layoutOf(circuit, this.node.name);
    const ends = layout.ends.map((end) => this.endParts(circuit, end));
    const farPes = layout.farPes.map((far) => ({ ...far, peer: this.farPeer(circuit, far) }));
    if (!layout.type) return { ends, farPes };
    const { dataplane, name } = this.node;
    if (DATAPLANES[dataplane].lacksServices)
      throw new CircuitFault(
        `has several ends, which ${name}'s dataplane ${dataplane} cannot join. Use dataplane: ebpf.`,
      );
    const { id, customer, description, ignoreMtu, flowLabel, probe, macLimit } = circuit;
    const {
      mtu = DEFAULT_SERVICE.mtu,
      controlWord = DEFAULT_SERVICE.controlWord,
      pwType = DEFAULT_SERVICE.pwType,
      shutdown = false,
    } = circuit;
    const [template] = DEFAULT_SERVICE.pseudowires;
    const config = {
      ...DEFAULT_SERVICE,
      ...{ name: id, circuit: id, customer, description, type: layout.type, derived: true },
      ...{ mtu, controlWord, pwType, shutdown, ignoreMtu, flowLabel, probe, macLimit },
      attachments: ends.map(({ attachment }) => attachment),
      pseudowires: farPes.map(({ peer, pwId }) => ({ ...template, peer: peer.name, pwId })),
    };
    return { ends, farPes, service: tidy(config as ServiceConfig) };
  }

  /** For each end that this node does not have, the peers that do. */
  farEndsOf(circuit: NodeCircuit): string[][] {
    return circuit.ends
      .filter((end) => !nodesOfEnd(end).includes(this.node.name))
      .map((end) =>
        (end.addresses?.map((each) => this.peerAt(each, each)) ?? this.peersOf(circuit, nodesOfEnd(end))).map(
          ({ name }) => name,
        ),
      );
  }

  private peerAt(name: string, address: string): PeerUse {
    const { node } = this;
    if (address === node.address) throw new CircuitFault(`leads to ${address}, which is ${node.name}'s own address.`);
    const written = this.peersByAddress.get(address);
    const namesake = this.peersByName.get(name);
    if (!written && namesake)
      throw new CircuitFault(`needs ${name} at ${address}, and ${node.name} has that peer at ${namesake.address}.`);
    return { name: written?.name ?? name, address, written };
  }

  private peersOf({ addresses }: NodeCircuit, nodes: readonly string[]): PeerUse[] {
    return nodes.filter((name) => name !== this.node.name).map((name) => this.peerAt(name, addresses[name] as string));
  }

  private farPeer({ addresses }: NodeCircuit, { name, isForeign }: FarPe): PeerUse {
    const { dataplane, name: own } = this.node;
    const peer = this.peerAt(name, isForeign ? name : (addresses[name] as string));
    if (DATAPLANES[dataplane].needsTransport && !peer.written?.transport)
      throw new CircuitFault(
        `needs a transport from ${own} to ${name}, for dataplane ${dataplane}. Add ${name} to ${own}'s peers, with one.`,
      );
    return peer;
  }

  private endParts(circuit: NodeCircuit, local: LocalEnd<EndConfig>): EndParts {
    const { end, interfaces, nodes, isBundle } = local;
    const tags = { vlan: end.vlan, innerVlan: end.innerVlan };
    for (const name of interfaces) {
      const fault = linuxNameFault(this.node, name);
      if (fault) throw new CircuitFault(`cannot use ${this.node.name}/${name}: ${fault}`);
    }
    const members = this.peersOf(circuit, nodes);
    const written = this.writtenBundle(local, members);
    if (!written && !isBundle) return { ...local, attachment: { port: interfaces[0], ...tags } };
    const bundled = written ?? { group: this.groupFor(nodes, members), bundle: this.bundleFor(local, members) };
    return { ...local, attachment: { bundle: bundled.bundle.name, ...tags }, bundled: { ...bundled, members } };
  }

  /** A written bundle on the end's ports is used as it is. */
  private writtenBundle(
    { end, interfaces }: LocalEnd<EndConfig>,
    members: PeerUse[],
  ): { group: GroupConfig; bundle: BundleConfig } | undefined {
    const [found] = interfaces.flatMap((name) => this.bundlesByPort.get(name) ?? []);
    if (!found) return undefined;
    const ports = found.bundle.ports.map(({ name }) => name);
    const title = `${this.node.name}'s bundle ${found.bundle.name}`;
    if (String(ports.toSorted()) !== String(interfaces.toSorted()))
      throw new CircuitFault(
        `shares a port with ${title}, which has ${ports.join(', ')}. Name exactly those, or none of them.`,
      );
    const stranger = members.find(({ name }) => !found.group.members.includes(name));
    if (stranger) throw new CircuitFault(`uses ${title}, and ${stranger.name} is no member of its group.`);
    const differing = (['lacp', 'revertive', 'partner'] as const).find(
      (key) => (end[key] ?? found.bundle[key]) !== found.bundle[key],
    );
    if (differing) throw new CircuitFault(`differs from ${title} in ${differing}. Set it on the bundle.`);
    return found;
  }

  private groupFor(nodes: string[], members: PeerUse[]): GroupConfig {
    const names = members.map(({ name }) => name);
    const written = this.node.groups.find((each) => each.mlacp && names.every((name) => each.members.includes(name)));
    if (written) return written;
    const { id, ...system } = groupIdentifiers(nodes, this.node.name);
    return tidy({
      ...DEFAULT_GROUP,
      id,
      members: names,
      derived: true,
      mlacp: { ...DEFAULT_GROUP.mlacp, ...system },
    } as GroupConfig);
  }

  private bundleFor({ end, interfaces, nodes }: LocalEnd<EndConfig>, members: PeerUse[]): BundleConfig {
    const { lacp = true, revertive = false, partner, ports = [] } = end;
    const rank = nodes.indexOf(this.node.name);
    return tidy({
      ...DEFAULT_BUNDLE,
      name: bundleName(interfaces),
      ...bundleIdentifiers(ports),
      portPriority: members.length === 0 ? UNSHARED_PRIORITY : PRIORITY_STEP * (rank + 1),
      ports: interfaces.map((name) => ({ name, shutdown: false })),
      lacp,
      revertive,
      partner,
      switchover: lacp ? 'dynamic-priority' : 'link-down',
      derived: { preferred: rank > 0 ? members[0]?.name : undefined, isAlone: members.length === 0 || undefined },
    });
  }
}
