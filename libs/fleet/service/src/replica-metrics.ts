import type { Bus, Share } from '@belay/nats';
import type { Metric } from '@belay/http';

export function replicaMetrics(share: Share, bus: Bus): Metric[] {
  const { counts } = share;
  const metrics: [name: string, help: string, read: () => number][] = [
    ['belay_nats_connected', '1 while connected to NATS.', () => Number(bus.nats !== undefined)],
    ['belay_replica_nodes_known', 'Nodes that need this service.', () => share.census().known],
    ['belay_replica_nodes_assigned', 'Nodes that fall to this replica.', () => share.census().assigned],
    ['belay_replica_nodes_held', 'Nodes whose unit this replica holds.', () => share.census().held],
    ['belay_replica_nodes_foreign', 'Nodes left alone for their state format.', () => share.census().foreign],
    ['belay_replica_members', 'Steady replicas that share the nodes.', () => share.census().replicas],
    ['belay_replica_inputs_total', 'Inputs that gateways forwarded.', () => counts.inputs],
    ['belay_replica_restores_total', 'Units restored from a log.', () => counts.restores],
    ['belay_replica_losses_total', 'Units lost other than by rebalancing.', () => counts.losses],
  ];
  return metrics.map(([name, help, read]) => ({ name, help, read }));
}
