import { listOf } from '@belay/actors';
import { nodesOfEnd } from '@belay/circuits';
import type { NodeConfig } from '@belay/config';
import type { LacpSystem, Membership, SharedGroup } from '@belay/control';
import type { Sequencer } from '@belay/gateway';
import { compareSystems, type SystemRow } from '@belay/mlacp';
import type { ElectionRow } from '@belay/redundancy';

/** What this node shares with the peer at `address`. */
export function membershipOf(config: NodeConfig, sequencer: Pick<Sequencer, 'view'>, address: string): Membership {
  const asker = config.peers.find((peer) => peer.address === address)?.name ?? '';
  const circuits = (config.circuits ?? []).filter(({ addresses }) => Object.values(addresses).includes(address));
  const sharedPorts = new Set(
    circuits.flatMap(({ ends, addresses }) =>
      ends
        .filter((end) => nodesOfEnd(end).some((node) => addresses[node] === address))
        .flatMap(({ ports = [] }) => ports),
    ),
  );
  const rowsOf = <Row>(view: string): Row[] => sequencer.view(view) as Row[];
  const elections = new Map(rowsOf<ElectionRow>('elections').map((row) => [row.name, row]));
  const systems = rowsOf<SystemRow>('systems');
  const groups = config.groups.flatMap(({ id, members, mlacp }): SharedGroup[] => {
    if (!mlacp || !members.includes(asker)) return [];
    const { nodeId, systemId, systemPriority } = mlacp;
    const carried = mlacp.bundles.filter(({ name }) => elections.get(name)?.role === 'active');
    const agreed = carried.some(({ lacp }) => lacp) ? systems.find(({ group }) => group === id) : undefined;
    const bundles = carried
      .filter(({ name, derived, ports }) =>
        derived
          ? sharedPorts.has(`${config.name}/${ports[0]?.name}`)
          : elections.get(name)?.members.every(({ node }) => node === asker),
      )
      .map(({ name, roid }) => ({ name, roid }));
    const shown = agreed && {
      systemId: agreed.systemId,
      systemPriority: agreed.systemPriority,
      isAskers: agreed.owner === asker,
    };
    return [{ id, nodeId, proposed: { systemId, systemPriority }, shown, bundles }];
  });
  return { node: config.name, groups, circuits: circuits.filter(({ owner }) => owner !== 'file') };
}

const words = ({ systemId, systemPriority }: LacpSystem): string => `${systemId} (priority ${systemPriority})`;

/** A group keeps a failed member's system only until that member is heard again (RFC 7275, 9.2.2.1). */
function wouldChangeSystem(own: LacpSystem, { shown, proposed }: SharedGroup): boolean {
  if (!shown) return false;
  const order = compareSystems(own, shown);
  return order < 0 || (order > 0 && shown.isAskers && compareSystems(proposed, shown) !== 0);
}

/** Why a node with this configuration must not join these running peers. */
export function conflictsWith(config: NodeConfig, peers: readonly Membership[]): string[] {
  return peers.flatMap(({ node, groups }) =>
    groups.flatMap((group) => {
      const { id, nodeId, shown, bundles } = group;
      const own = config.groups.find((each) => each.id === id)?.mlacp;
      const roids = new Set<string>(own?.bundles.map(({ roid }) => roid));
      const lacked = bundles.filter(({ roid }) => !roids.has(roid)).map(({ name }) => name);
      const conflicts = lacked.length > 0 ? [`it lacks ${listOf(lacked)}, which ${node} carries`] : [];
      if (own?.nodeId === nodeId) conflicts.push(`${node} has node-id ${nodeId} too`);
      if (own && shown && wouldChangeSystem(own, group))
        conflicts.push(
          `${node}'s CEs see system-id ${words(shown)}, and its ${words(own)} would make them negotiate again`,
        );
      return conflicts.map((conflict) => `In group ${id}, ${conflict}.`);
    }),
  );
}
