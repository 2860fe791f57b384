import type { Metric, Sample } from './metrics';

interface Counts {
  packetsIn: number;
  packetsOut: number;
  bytesIn: number;
  bytesOut: number;
  dropsByCause?: Record<string, number>;
}

/** What the metrics need of a row of `belay show pw`. */
export interface TrafficRow extends Counts {
  node: string;
  service: string;
  peer: string | null;
  pwId: number | null;
  attachments?: (Counts & { bundle?: string; port?: string; vlan?: number; innerVlan?: number })[];
  addresses?: number;
  unlearnt?: number;
}

type Counted = [labels: Sample[0], counts: Counts];

const CUSTOMER_LABELS = ['service', 'attachment'];

const pseudowiresOf = (row: TrafficRow): Counted[] =>
  row.dropsByCause
    ? [[{ node: row.node, service: row.service, peer: `${row.peer}`, pw_id: `${row.pwId ?? ''}` }, row]]
    : [];

const attachmentsOf = ({ node, service, attachments = [] }: TrafficRow): Counted[] =>
  attachments.map((each) => {
    const vlan = [each.vlan, each.innerVlan].filter(Boolean).join('.');
    return [{ node, service, attachment: `${each.bundle ?? each.port}`, vlan }, each];
  });

function countersOf(kind: string, own: string[], counted: readonly Counted[]): Metric[] {
  const counter = (name: string, help: string, label: string, valuesOf: (counts: Counts) => object): Metric => ({
    name: `belay_${kind}_${name}_total`,
    help,
    labels: ['node', 'service', ...own, label],
    customerLabels: CUSTOMER_LABELS,
    read: () =>
      counted.flatMap(([labels, counts]) =>
        Object.entries(valuesOf(counts)).map(([key, value]): Sample => [{ ...labels, [label]: key }, value]),
      ),
  });
  return [
    counter('packets', `Frames of each ${kind}.`, 'direction', (each) => ({
      in: each.packetsIn,
      out: each.packetsOut,
    })),
    counter('bytes', "The octets of the customer's frames.", 'direction', (each) => ({
      in: each.bytesIn,
      out: each.bytesOut,
    })),
    counter('drops', 'Frames that were dropped.', 'cause', (each) => each.dropsByCause ?? {}),
  ];
}

/** The counts of a data plane that forwards frames itself. */
export function trafficMetrics(rows: readonly TrafficRow[]): Metric[] {
  const ofEachVpls = (name: string, help: string, field: 'addresses' | 'unlearnt'): Metric => ({
    name,
    help,
    labels: ['node', 'service'],
    customerLabels: CUSTOMER_LABELS,
    read: () =>
      rows.flatMap(({ node, service, [field]: value }): Sample[] =>
        value === undefined ? [] : [[{ node, service }, value]],
      ),
  });
  return [
    ...countersOf('pseudowire', ['peer', 'pw_id'], rows.flatMap(pseudowiresOf)),
    ...countersOf('attachment', ['attachment', 'vlan'], rows.flatMap(attachmentsOf)),
    ofEachVpls('belay_vpls_addresses', 'The addresses that each VPLS knows.', 'addresses'),
    ofEachVpls('belay_vpls_unlearnt_total', 'Frames whose sender a VPLS had no room to learn.', 'unlearnt'),
  ];
}
