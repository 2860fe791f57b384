import type { CircuitMonth } from '@belay/console-api';
import {
  availabilityOf,
  availabilityPage,
  type AvailabilityReport,
  NotFoundError,
  percentText,
} from '@belay/forensics';
import { formatSpan, type TimeKind, totalsOf } from '@belay/timeline';
import { summaryOf } from '../lists/incident-list';
import { some } from '../lists/paging';
import type { Past, Source } from '../sources/source';
import { changesOf } from './circuit-changes';

const MOST = { stretches: 1000, rows: 100 };
const GRAVEST_LAST: TimeKind[] = ['protected', 'unprotected', 'unknown', 'planned', 'down', 'both-forwarding'];

interface Month {
  month: string;
  since: number;
  until: number;
}

/** In UTC. Without a name, the present one, or that in which the logs end. */
function monthIn({ status }: Source, month = new Date(status.endTime).toISOString().slice(0, 7)): Month {
  const [year = 0, number = 0] = month.split('-').map(Number);
  return { month, since: Date.UTC(year, number - 1), until: Date.UTC(year, number) };
}

/** Of the month, only the time from the first span up to the present counts, and the report says which that is. */
function reportOf(
  source: Source,
  { spans, incidents }: Past,
  month: Month,
  customer?: string,
): AvailabilityReport | undefined {
  const startTime = spans.reduce((first, { from }) => Math.min(first, from), Infinity);
  const lastTime = spans.reduce((last, { from, lengthMs }) => Math.max(last, from + lengthMs), 0);
  const { status, freshness } = source;
  // The moment by which any account lags is not time that is unknown.
  const isHeard = spans.some(
    ({ isOpen, heading }) => isOpen && heading.nodes.some((node) => source.overview.runs(node)),
  );
  const endTime = isHeard || !status.isFollowed ? lastTime : Math.max(lastTime, status.endTime - freshness.behindMs);
  const [since, until] = [Math.max(month.since, startTime), Math.min(month.until, endTime)];
  if (!(until > since)) return undefined;
  const read = (onSpan: (span: Past['spans'][number]) => void): Past['incidents'] => {
    for (const span of spans) onSpan(span);
    return incidents;
  };
  return availabilityOf({ read, startTime, endTime }, { since, until, customer, withStretches: true });
}

function accountOf({ until, charts: all }: AvailabilityReport): CircuitMonth['account'] {
  const msOf = (kind: TimeKind): number => all.reduce((sum, { ms }) => sum + ms[kind], 0);
  if (GRAVEST_LAST.every((kind) => msOf(kind) === 0)) return undefined;
  const stretches = all
    .flatMap((each) => each.stretches)
    .sort((a, b) => GRAVEST_LAST.indexOf(a.kind) - GRAVEST_LAST.indexOf(b.kind) || a.lengthMs - b.lengthMs);
  const inService = all.flatMap((each) => each.inService);
  return {
    since: Math.min(...inService.map(([from]) => from)),
    until,
    inService,
    availability: percentText(totalsOf(all).availability),
    times: GRAVEST_LAST.flatMap((kind) => (msOf(kind) > 0 ? { kind, length: formatSpan(msOf(kind)) } : [])),
    stretches: stretches.slice(-MOST.stretches).map((each) => ({ ...each, length: formatSpan(each.lengthMs) })),
  };
}

export async function circuitMonth(source: Source, key: string, name?: string): Promise<CircuitMonth> {
  const [circuit, month] = [source.overview.circuit(key), monthIn(source, name)];
  const { spans, incidents: all } = await source.pastOfCircuit(circuit, month.since);
  const incidents = all.flatMap((incident) => {
    const outages = incident.outages.filter(
      ({ heading, start, lengthMs, outcome, isRemoved }) =>
        heading.key === circuit.key &&
        start < month.until &&
        (start + lengthMs >= month.since || (outcome === 'down' && !isRemoved)),
    );
    return outages.length > 0 ? { ...incident, outages } : [];
  });
  const report = reportOf(source, { spans, incidents }, month);
  const changes = await changesOf(source, circuit, { spans, incidents });
  const { rows, total } = some(incidents.toReversed(), MOST.rows);
  return {
    month: month.month,
    account: report && accountOf(report),
    incidents: { rows: rows.map((incident) => summaryOf(source, incident)), total },
    changes: some(
      changes.filter(({ time }) => time >= month.since && time < month.until),
      MOST.rows,
    ),
  };
}

/** The page of `belay availability --customer`. */
export async function customerReport(source: Source, customer: string, name?: string): Promise<string> {
  const month = monthIn(source, name);
  const { spans, incidents } = await source.pastOfCustomer(customer, month.since);
  const keys = new Set(spans.flatMap(({ heading }) => (heading.customer === customer ? heading.key : [])));
  const report = reportOf(
    source,
    { spans: spans.filter(({ heading }) => keys.has(heading.key)), incidents },
    month,
    customer,
  );
  if (!report) throw new NotFoundError(`Nothing is known of ${customer} in ${month.month}.`);
  return availabilityPage(report);
}
