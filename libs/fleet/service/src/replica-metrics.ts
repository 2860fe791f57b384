import type { Bus, ReplicaAssignments } from '@belay/nats';
import type { Metric } from '@belay/http';

export function replicaMetrics(assignments: ReplicaAssignments, bus: Bus): Metric[] {
  const { counts } = assignments;
  const metrics: [name: string, help: string, read: () => number][] = [
    ['belay_nats_connected', '1 while connected to NATS.', () => Number(bus.nats !== undefined)],
    ['belay_replica_nodes_known', 'Nodes that need this service.', () => assignments.census().known],
    ['belay_replica_nodes_assigned', 'Nodes that fall to this replica.', () => assignments.census().assigned],
    ['belay_replica_nodes_held', 'Nodes whose unit this replica holds.', () => assignments.census().held],
    ['belay_replica_nodes_foreign', 'Nodes left alone for their state format.', () => assignments.census().foreign],
    ['belay_replica_members', 'Steady replicas that share the nodes.', () => assignments.census().replicas],
    ['belay_replica_inputs_total', 'Inputs that gateways forwarded.', () => counts.inputs],
    ['belay_replica_restores_total', 'Units restored from a log.', () => counts.restores],
    ['belay_replica_losses_total', 'Units lost other than by rebalancing.', () => counts.losses],
  ];
  return metrics.map(([name, help, read]) => ({ name, help, read }));
}
