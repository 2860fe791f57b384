import type { PseudowireConfig } from '@belay/config';
import type { LiveViews, Row } from '@belay/control';
import type { ServiceCounts, TrafficCounter, TrafficCounts } from '@belay/drivers';
import { pseudowireId, type PseudowireRow } from '@belay/pseudowire';

const UNCOUNTED = { packetsIn: null, packetsOut: null, bytesIn: null, bytesOut: null, drops: null };
const NOTHING_YET: TrafficCounts = { packetsIn: 0, packetsOut: 0, bytesIn: 0, bytesOut: 0, drops: 0, dropsByCause: {} };

function countsOf(
  { peer, pwId, generalized }: PseudowireRow,
  service: ServiceCounts | undefined,
): TrafficCounts | typeof UNCOUNTED {
  if (peer === null) return UNCOUNTED;
  const id = pseudowireId({ peer, pwId, generalized: generalized ?? undefined } as PseudowireConfig);
  return service?.pseudowires.get(id) ?? NOTHING_YET;
}

/** Adds the driver's counts to the rows of `show pw`. Those of a whole service go into its first row alone. */
export function withTraffic(rows: readonly Row[], counter: TrafficCounter | undefined): Row[] {
  if (!counter) return rows.map((row) => ({ ...row, ...UNCOUNTED }));
  let name: string | undefined;
  let service: ServiceCounts | undefined;
  return (rows as unknown as (PseudowireRow & { node: string })[]).map((row) => {
    const isFirst = row.service !== name;
    if (isFirst) service = counter.service((name = row.service));
    const { attachments, addresses, unlearnt } = (isFirst && service) || {};
    return { ...row, ...countsOf(row, service), attachments, addresses, unlearnt } satisfies LiveViews['pw'];
  });
}
