import { groupBy, listOf } from '@belay/actors';
import { closestMatches } from '@belay/circuits';
import {
  type Affected,
  affectedBy,
  AvailabilitySums,
  type CircuitTime,
  type Incident,
  rootText,
} from '@belay/timeline';
import { type Outage, type RootType, type Span, type Totals, totalsOf } from '@belay/timeline';
import { Account } from '../logs/account';
import { NotFoundError, type Archive, type TimeWindow } from '../logs/archive';

export interface OutageRow extends Affected {
  /** The `id` of its incident. */
  incident: string;
  isPlanned: boolean;
  causeType: RootType;
  cause: string;
  /** The cause in words that name no node, no person and nothing of any customer's. */
  publicCause: string;
}

export interface AvailabilityRow extends Totals {
  /** Null in a customer's total. */
  circuit: string | null;
  customer: string | null;
  description?: string;
  /** Each that reaches into the window, whole. */
  outages: OutageRow[];
}

export interface AvailabilityReport {
  since: number;
  until: number;
  circuits: AvailabilityRow[];
  customers: AvailabilityRow[];
  /** If they were asked for: what the chart of each of `circuits` shows. */
  charts: CircuitTime[];
}

export interface AvailabilityQuery extends TimeWindow {
  customer?: string;
  withStretches?: boolean;
}

const PUBLIC_CAUSES: Record<RootType, string> = {
  link: 'a link failed',
  span: 'a fibre failed',
  died: 'a router failed',
  stalled: 'a router stalled',
  path: 'the path between two routers failed',
  operator: "an operator's command",
  reload: 'a change of configuration',
  stop: 'a router was stopped',
  start: 'traffic returned to a router that had started',
  event: 'a fault on a link or in a router',
  unknown: 'not known',
};

function publicCauseOf({ root, failures }: Incident, outage: Outage): string {
  if (outage.root.isPlanned) return 'planned work';
  return root.type === 'link' && failures.length === 0
    ? 'traffic returned to a link that was repaired'
    : PUBLIC_CAUSES[root.type];
}

function ofCustomer(times: CircuitTime[], typed: string): CircuitTime[] {
  const customers = [...new Set(times.flatMap(({ heading }) => heading.customer ?? []))].sort();
  const [customer, ...others] = closestMatches(customers, typed, (name) => ({ names: [name], texts: [name] }));
  if (customer === undefined) {
    const hint = customers.length > 0 ? ` There are ${listOf(customers)}.` : '';
    throw new NotFoundError(`In that time, no circuit has a customer called ${typed}.${hint}`);
  }
  if (others.length > 0)
    throw new NotFoundError(`${typed} matches ${listOf([customer, ...others])}. Give one whole name.`);
  return times.filter(({ heading }) => heading.customer === customer);
}

const nameOrder = new Intl.Collator('en', { numeric: true }).compare;
const rowKey = ({ key, customer }: CircuitTime['heading']): string => JSON.stringify([key, customer]);

/** Where timelines come from. `read` gives each circuit's spans in order, and returns the incidents. */
export interface TimelineSource {
  read(onSpan: (span: Span) => void): Incident[];
  startTime: number;
  endTime: number;
}

/** Each circuit's and each customer's availability within a window, from the same account as the incidents. */
export function availability(archive: Archive, query: AvailabilityQuery = {}): AvailabilityReport {
  const { since = archive.since, until = archive.until } = query;
  const read: TimelineSource['read'] = (onSpan) => new Account(archive, onSpan).incidents;
  return availabilityOf({ read, startTime: archive.startTime, endTime: archive.endTime }, { ...query, since, until });
}

/** The same, for a period that may still be running, which counts up to `now`. */
export function availabilitySoFar(archive: Archive, query: AvailabilityQuery, now: number): AvailabilityReport {
  const { until } = query;
  const end = until !== undefined && archive.endTime <= now ? Math.min(until, now) : until;
  return availability(archive, { ...query, until: end });
}

export function availabilityOf(source: TimelineSource, query: AvailabilityQuery): AvailabilityReport {
  const { since, until, customer, withStretches } = query;
  const sums = new AvailabilitySums({ since, until }, withStretches);
  const incidents = source.read((span) => sums.add(span));
  const all = sums.finish();
  const times = (customer === undefined ? all : ofCustomer(all, customer)).sort(
    ({ heading: a }, { heading: b }) => nameOrder(a.customer ?? '', b.customer ?? '') || nameOrder(a.key, b.key),
  );
  const suffered = incidents.flatMap((incident) =>
    incident.outages
      .filter(({ start, lengthMs }) => start + lengthMs >= (since ?? -Infinity) && start < (until ?? Infinity))
      .map((outage) => ({ outage, incident })),
  );
  const byCircuit = groupBy(
    suffered.sort((a, b) => a.outage.start - b.outage.start),
    ({ outage }) => rowKey(outage.heading),
  );
  const outagesOf = ({ heading }: CircuitTime): OutageRow[] =>
    (byCircuit.get(rowKey(heading)) ?? []).map(({ outage, incident }) => {
      const { id, root } = incident;
      const publicCause = publicCauseOf(incident, outage);
      // A shared cause can name what is another customer's.
      const cause = customer === undefined ? rootText(root) : publicCause;
      return {
        ...affectedBy(outage),
        incident: id,
        isPlanned: outage.root.isPlanned ?? false,
        causeType: root.type,
        cause,
        publicCause,
      };
    });
  const circuits = times.map((time): AvailabilityRow => {
    const { circuit, customer: own, description } = time.heading;
    return { circuit, customer: own, description, ...totalsOf([time]), outages: outagesOf(time) };
  });
  const customers = Array.from(
    groupBy(times, ({ heading }) => heading.customer),
    ([name, own]): AvailabilityRow => {
      return { circuit: null, customer: name, ...totalsOf(own), outages: own.flatMap(outagesOf) };
    },
  );
  return {
    since: since ?? source.startTime,
    until: until ?? source.endTime,
    circuits,
    customers: customers.filter((row) => row.customer !== null),
    charts: times,
  };
}
