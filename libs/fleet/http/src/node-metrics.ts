import { VIEWS, type ControlHandler, type NodeStatus, type Row, type View } from '@belay/control';
import { lmpMetrics } from './lmp-metrics';
import type { Metric, Sample } from './metrics';

const STATE_VIEWS = VIEWS.filter((view) => view !== 'alarms' && view !== 'lmp' && view !== 'faults');
const text = (value: unknown): string => String(value ?? '');

/** For each protocol with a peer: its state when it is up, and what tells one of a peer's sessions from another. */
const PEER_SESSIONS: [View, up: string, sessionOf: (row: Row) => unknown][] = [
  ['ldp', 'OPERATIONAL', ({ dedicated }) => (dedicated ? 'dedicated' : 'shared')],
  ['bfd', 'Up', ({ path }) => path],
  ['iccp', 'OPERATIONAL', ({ group }) => group],
];

/** A node's state as metrics. Those that come in thousands are in `circuit-metrics.ts` and `traffic-metrics.ts`. */
export function nodeMetrics(request: ControlHandler): Metric[] {
  const status = async (): Promise<Partial<NodeStatus>> =>
    (await request({ type: 'status', isBrief: true }, 'metrics')).status ?? {};
  const rows = async (view: View): Promise<Row[]> => (await request({ type: 'show', view }, 'metrics')).rows ?? [];
  const each = async (view: View, sample: (row: Row) => Sample): Promise<Sample[]> => (await rows(view)).map(sample);
  return [
    {
      name: 'belay_ready',
      help: '1 when the node could take over from its peers.',
      read: async () => Number((await status()).unready?.length === 0),
    },
    {
      name: 'belay_drained',
      help: '1 while the node is drained.',
      read: async () => Number((await status()).drained ?? 0),
    },
    {
      name: 'belay_planned_work',
      help: '1 while the node is drained with a reason.',
      read: async () => Number((await status()).planned !== undefined),
    },
    {
      name: 'belay_build_info',
      help: 'Always 1.',
      labels: ['build'],
      read: async () => [[{ build: text((await status()).build) }, 1]],
    },
    {
      name: 'belay_revision',
      help: 'The revision of the configuration that runs.',
      read: async () => (await status()).revision ?? 0,
    },
    {
      name: 'belay_peer_up',
      help: '1 while a session with a peer is up.',
      labels: ['peer', 'protocol', 'session'],
      async read() {
        const samples = PEER_SESSIONS.map(([protocol, up, sessionOf]) =>
          each(protocol, (row) => [
            { peer: text(row.peer), protocol, session: text(sessionOf(row)) },
            Number(row.state === up),
          ]),
        );
        return (await Promise.all(samples)).flat();
      },
    },
    {
      name: 'belay_log_records_total',
      help: "Records in the node's log.",
      read: async () => (await status()).seq ?? 0,
    },
    {
      name: 'belay_objects',
      help: 'Sessions, bundles and pseudowires, by state or role.',
      labels: ['view', 'state'],
      async read() {
        const samples = STATE_VIEWS.map((view) =>
          each(view, (row) => [{ view, state: text(row.state ?? row.role) }, 1]),
        );
        return (await Promise.all(samples)).flat();
      },
    },
    {
      name: 'belay_bundle_active',
      help: '1 where a bundle is active, 0 on the other members.',
      labels: ['group', 'system', 'roid', 'bundle'],
      customerLabels: ['bundle'],
      read: () =>
        each('mlacp', ({ group, systemId, roid, bundle, role }) => [
          { group: text(group), system: text(systemId), roid: text(roid), bundle: text(bundle) },
          Number(role === 'active'),
        ]),
    },
    ...lmpMetrics(request),
    {
      name: 'belay_alarms',
      help: 'Standing alarms.',
      labels: ['code', 'severity', 'planned'],
      read: () =>
        each('alarms', ({ code, severity, planned }) => [
          { code: text(code), severity: text(severity), planned: text(planned !== undefined) },
          1,
        ]),
    },
    {
      name: 'belay_counted_total',
      help: 'The counters of `belay show counters`, added up by protocol.',
      labels: ['protocol', 'counter'],
      async read() {
        const { counters = [] } = await request({ type: 'counters' }, 'metrics');
        return counters.flatMap(({ subject, counts }) =>
          Object.entries(counts).map(([counter, value]): Sample => [
            { protocol: text(subject.split('/')[0]), counter },
            value,
          ]),
        );
      },
    },
  ];
}
