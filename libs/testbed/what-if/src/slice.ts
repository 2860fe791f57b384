import type { GroupConfig, NodeConfig, PeerConfig } from '@belay/config';
import { LiveNode, type Version } from './live-node';
import { type Network, peersOfCircuit, type WholeCircuit } from './network';

/** One name for each address, since a node may call its peers what it likes, and the simulator goes by names. */
export function namesByAddress({ nodes }: Network): Map<string, string> {
  const names = new Map(nodes.map(({ address, name }) => [address, name]));
  const taken = new Set(names.values());
  for (const { name, address } of nodes.flatMap(({ versions }) => versions.flatMap(({ config }) => config.peers))) {
    if (names.has(address)) continue;
    names.set(address, taken.has(name) ? address : name);
    taken.add(name);
  }
  return names;
}

/** The nodes of some circuits, with nothing but what those circuits need, and their peers under `names`. */
export function slice(
  network: Network,
  circuits: readonly WholeCircuit[],
  names: ReadonlyMap<string, string>,
): LiveNode[] {
  const parts = circuits.flatMap((circuit) => circuit.parts);
  const objects = new Set(parts.map((part) => part.objects));
  const customers = new Set(circuits.flatMap((circuit) => circuit.customers));
  const addresses = new Set(
    [...parts.map(({ node }) => node), ...circuits.flatMap(peersOfCircuit)].map(({ address }) => address),
  );
  const groupIds = new Set(
    parts.flatMap(({ version, objects: own }) => version.groupsOf(own).map(({ id }) => version.objectId(id, ''))),
  );
  const renamer = (version: Version) => (peer: string) => names.get(version.addressOf(peer)) ?? peer;

  function configOf(node: LiveNode, version: Version): NodeConfig {
    const { config } = version;
    const rename = renamer(version);
    const own = [...version.circuits.values()].filter((each) => objects.has(each));
    const peerOf = ({ derived: _derived, written: _written, ...peer }: PeerConfig): PeerConfig => ({
      ...peer,
      name: rename(peer.name),
    });
    const groupOf = (group: GroupConfig): GroupConfig => ({
      ...group,
      members: group.members.map(rename),
      trackPeers: group.trackPeers.map(rename),
      mlacp: group.mlacp && {
        ...group.mlacp,
        bundles: group.mlacp.bundles.flatMap((bundle) => {
          const customer = network.customerOf(node, { group, bundle });
          // A model CE stands in for the real one before and after the change, so its system is not compared.
          return customer && customers.has(customer) ? { ...bundle, partner: undefined } : [];
        }),
      },
    });
    return {
      ...config,
      lmp: undefined,
      peers: config.peers.filter(({ address }) => addresses.has(address)).map(peerOf),
      groups: config.groups.filter(({ id }) => groupIds.has(version.objectId(id, ''))).map(groupOf),
      services: own
        .flatMap(({ services }) => services)
        .map((service) => ({
          ...service,
          pseudowires: service.pseudowires.map((each) => ({ ...each, peer: rename(each.peer) })),
        })),
      circuits: own.flatMap(({ short }) => short ?? []),
    };
  }

  return network.nodes
    .filter(({ address }) => addresses.has(address))
    .map((node) => {
      const { situation, before, after, change } = node;
      const [config, rename] = [configOf(node, before), renamer(before)];
      const kept = new Set(
        [...config.services, ...config.groups.flatMap(({ mlacp }) => mlacp?.bundles ?? [])].map(({ name }) => name),
      );
      const isKept = ({ name }: { name: string }): boolean => kept.has(name);
      const { command } = change;
      return new LiveNode(
        {
          ...situation,
          config,
          sessions: { ldp: situation.sessions.ldp.map(rename), bfd: situation.sessions.bfd.map(rename) },
          elections: situation.elections.filter(isKept).map((each) => ({
            ...each,
            members: each.members.map((member) => ({ ...member, node: rename(member.node) })),
          })),
          services: situation.services.filter(isKept).map(({ name, downTo, preferredPeer }) => ({
            name,
            downTo: downTo.map(rename),
            preferredPeer: preferredPeer && rename(preferredPeer),
          })),
        },
        {
          proposed: change.proposed && configOf(node, after),
          command: command?.type === 'switchover' ? { ...command, to: command.to && rename(command.to) } : command,
        },
      );
    });
}
