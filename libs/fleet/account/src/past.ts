import { isoTime, listOf } from '@belay/actors';
import type { Bus } from '@belay/nats';
import { SERVICE_NAMES } from '@belay/oversight';
import {
  distinct,
  type Failure,
  type Finding,
  type Incident,
  incidentsOf,
  type Outage,
  type Span,
} from '@belay/timeline';
import { History } from './history';
import { unheardSince } from './unheard';
import { type Survey, survey } from './survey';

/** What has happened, by the services' account. */
interface Past {
  /** All that reach into the time asked for, and maybe others. */
  incidents: Incident[];
  /** Each circuit's in order. */
  spans: Span[];
  behindMs: number;
  /** Up to when every partition has taken all facts. */
  endTime: number;
  /** The nodes that it knows. */
  names: ReadonlySet<string>;
  /** What the account lacks. */
  notes: string[];
}

/** More matches than this are refused as ambiguous anyway. */
const MOST_CUSTOMERS = 10;

const isPiece = (finding: Finding): finding is Outage | Failure => finding.type !== 'span';

function notesOf({ nodes, strangers }: Survey, since = -Infinity): string[] {
  const late = [...nodes.values()].filter(({ beginsAt = -Infinity }) => beginsAt > since);
  const latest = late.reduce((time, { beginsAt = 0 }) => Math.max(time, beginsAt), 0);
  const silent = [...nodes.values()].filter(({ silentSince, end }) => silentSince && !end).map(({ node }) => node);
  return [
    late.length > 0 &&
      `The account lacks what ${listOf(late.map(({ node }) => node))} recorded before ${isoTime(latest)}. Try --from-logs.`,
    strangers.length > 0 && `The account has nothing of ${listOf(strangers)}. Try --from-logs.`,
    silent.length > 0 && `Nothing is heard of ${listOf(silent)}.`,
  ].filter((note) => note !== false);
}

function scopeOf(found: Survey, since?: number): Omit<Past, 'incidents' | 'spans'> {
  const { askedAt, behindMs, names } = found;
  return { behindMs, endTime: askedAt - behindMs, names, notes: notesOf(found, since) };
}

/** Nothing if the services have no account of the whole fleet. The replicas are asked first, so that nothing falls between. */
export async function pastIncidents(bus: Bus, since?: number): Promise<Past | undefined> {
  const found = await survey(bus, SERVICE_NAMES, { type: 'incidents' }, true);
  if (!found) return undefined;
  const open = found.answers.flatMap(({ findings = [] }) => findings).filter(isPiece);
  const settled = await (await History.open(bus, since)).incidents(open);
  const incidents = incidentsOf(distinct([...settled, ...open]));
  return { ...scopeOf(found, since), incidents, spans: [] };
}

/** The same, with the timelines of the customers that a text may name, or of all. Each lasts up to the present, if it is known to. */
export async function pastTimelines(bus: Bus, since?: number, customer?: string): Promise<Past | undefined> {
  const found = await survey(bus, SERVICE_NAMES, { type: 'timelines', customer }, true);
  if (!found) return undefined;
  const open = found.answers.flatMap(({ findings = [], behindMs }) =>
    findings.map((finding) => {
      if (finding.type !== 'span' || !finding.isOpen) return finding;
      const until = unheardSince(finding.heading, found.nodes) ?? found.askedAt - behindMs;
      return { ...finding, lengthMs: Math.max(finding.lengthMs, until - finding.from) };
    }),
  );
  const matches = new Set(open.flatMap((each) => (each.type === 'span' && each.heading.customer) || []));
  const customers = customer === undefined ? undefined : [customer, ...matches].slice(0, MOST_CUSTOMERS);
  const history = await History.open(bus, since);
  const [own, pieces] = [await history.timelines(customers), open.filter(isPiece)];
  const ongoing = pieces.filter((each) => each.type === 'outage' && matches.has(each.heading.customer ?? ''));
  const kin = await (customers ? history.kinOf([...own.filter(isPiece), ...ongoing]) : history.incidents(pieces));
  const all = distinct([...own, ...kin, ...open]);
  const spans = all.filter((each) => each.type === 'span').sort((a, b) => a.from - b.from);
  return { ...scopeOf(found, since), incidents: incidentsOf(all), spans };
}
