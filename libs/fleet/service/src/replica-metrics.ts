import type { Metric, Sample } from '@belay/http';
import type { Bus } from '@belay/nats';
import type { JetStreamTransport } from './jetstream-transport';

export const replicaMetrics = (bus: Bus, transport: JetStreamTransport): Metric[] => [
  { name: 'belay_nats_connected', help: '1 while connected to NATS.', read: () => Number(bus.nats !== undefined) },
  {
    name: 'belay_service_replicas',
    help: 'The replicas that this one hears, itself included.',
    read: () => transport.replicas.count,
  },
  {
    name: 'belay_service_partitions',
    help: 'The partitions that this replica follows.',
    read: () => transport.partitions.length,
  },
  {
    name: 'belay_service_behind_seconds',
    help: 'How long the oldest record that it has not taken has waited.',
    read: () => Math.max(0, ...transport.partitions.map(({ behindMs }) => behindMs / 1000)),
  },
  {
    name: 'belay_service_alarms',
    help: "The service's standing alarms. One replica has them all.",
    labels: ['code', 'severity'],
    read: () =>
      transport.partitions.flatMap(({ board }) =>
        Array.from(board?.standing.values() ?? [], ({ alarm: { code, severity } }): Sample => [{ code, severity }, 1]),
      ),
  },
];
