import type { Archive, AvailabilityRow, IncidentReport, TimeWindow, Why } from '@belay/forensics';
import { availabilitySoFar, why as explain } from '@belay/forensics';
import {
  eachIncident,
  monthOf,
  namesOf,
  notesOn,
  NotFoundError,
  openLogs,
  parseTime,
  parseUntil,
} from '@belay/forensics';
import * as z from 'zod';
import { callback, checked } from './arguments';
import { warnProcess, type Warnings } from './warnings';

/** Exports, or data directories of nodes, labs or simulations. */
export type Logs = string | readonly string[];

/** Milliseconds since 1970, a Date, or text as the commands take it, such as `02:14` or `2030-01-01T02:14:00Z`. */
export type Time = number | Date | string;

export interface Period {
  since?: Time;
  until?: Time;
}

export interface IncidentOptions extends Period, Warnings {
  /** Only those that affected this circuit, customer, bundle or service. */
  object?: string;
  /** Only those that touched this node. */
  node?: string;
  /** With the chain of causes, in `steps`. */
  full?: boolean;
}

export interface WhyOptions extends Warnings {
  /** As it was then. By default, at the end of the logs. */
  at?: Time;
  node?: string;
}

export interface AvailabilityOptions extends Period, Warnings {
  /** A calendar month in the local zone, such as `2030-01`, in place of `since` and `until`. */
  month?: string;
  /** Only this customer's circuits, with causes that name nothing of any other's. */
  customer?: string;
  by?: 'circuit' | 'customer';
}

const name = z.string().min(1).optional();
const time = z.union([z.number(), z.date(), z.string()], 'expected a number, a valid Date or text').optional();
const period = { since: time, until: time };
const argumentsWith = (options: z.ZodRawShape): z.ZodObject =>
  z.object({
    logs: z.union([z.string(), z.array(z.string()).min(1)], 'expected a path, or a list of at least one'),
    options: z.strictObject({ ...options, onWarning: callback }),
  });

const ARGUMENTS = {
  incidents: argumentsWith({ ...period, object: name, node: name, full: z.boolean().optional() }),
  why: argumentsWith({ at: time, node: name }).extend({ object: z.string().min(1) }),
  availability: argumentsWith({
    ...period,
    month: name,
    customer: name,
    by: z.enum(['circuit', 'customer']).optional(),
  }),
};

function refuseTime(field: string, typed: string): never {
  throw new RangeError(
    `${field}: ${JSON.stringify(typed)} is not a time, such as 02:14, 10m ago or 2030-01-01T02:14:00Z.`,
  );
}

/** Text stands for as long as its smallest unit: `02:14` for a whole minute. */
function timeOf(field: string, given: Time | undefined, edge: 'start' | 'end', latest: number): number | undefined {
  if (typeof given !== 'string') return given?.valueOf();
  return (parseTime(given, Date.now(), latest) ?? refuseTime(field, given))[edge];
}

function windowOf({ since, until }: Period, { endTime }: Archive): TimeWindow {
  const start = timeOf('since', since, 'start', endTime);
  const end =
    typeof until === 'string'
      ? (parseUntil(until, Date.now(), endTime, start) ?? refuseTime('until', until)).end
      : until?.valueOf();
  if (start !== undefined && end !== undefined && end < start) throw new RangeError('since is after until.');
  return { since: start, until: end };
}

/** Opens the logs, and afterwards names the damage that `work` met. */
function investigate<Answer>(
  logs: Logs,
  { node, onWarning = warnProcess }: Warnings & { node?: string },
  work: (archive: Archive, warn: (text: string) => void) => Answer,
): Answer {
  const archive = openLogs(typeof logs === 'string' ? [logs] : logs);
  if (node !== undefined && !archive.logOf(node))
    throw new NotFoundError(`There is no log of ${node}, only of ${archive.nodes.join(', ')}.`);
  const answer = work(archive, (text) => onWarning(text));
  for (const { source, problems } of archive.logs)
    for (const { kind, message } of problems) if (kind !== 'torn') onWarning(`${source}: ${message}`);
  return answer;
}

/** What `belay incidents --json` gives: the failures and switchovers, each with all that has the same root cause. */
export function incidents(logs: Logs, options: IncidentOptions = {}): IncidentReport[] {
  checked('incidents', ARGUMENTS.incidents, { logs, options });
  const { object, node, full: withSteps } = options;
  return investigate(logs, options, (archive, warn) => {
    const window = windowOf(options, archive);
    const only = object === undefined ? undefined : namesOf(archive, object);
    const found = [...eachIncident(archive, { window, only, withSteps })];
    notesOn(archive, window).forEach(warn);
    return found.filter(({ nodes }) => node === undefined || nodes.includes(node));
  });
}

/** What `belay why OBJECT --json` gives: the chain of causes behind an object's state on each node. */
export function why(logs: Logs, object: string, options: WhyOptions = {}): Why {
  checked('why', ARGUMENTS.why, { logs, object, options });
  return investigate(logs, options, (archive) =>
    explain(archive, object, { at: timeOf('at', options.at, 'end', archive.endTime), node: options.node }),
  );
}

function periodOf(options: AvailabilityOptions, archive: Archive): TimeWindow {
  const { month, since, until } = options;
  if (month === undefined) return windowOf(options, archive);
  if (since !== undefined || until !== undefined) throw new TypeError('Give month, or since and until, but not both.');
  const whole = monthOf(month);
  if (!whole) throw new RangeError(`month: ${JSON.stringify(month)} is not a month, such as 2030-01.`);
  return whole;
}

/** What `belay availability --json` gives: a row for each circuit, or for each customer. */
export function availability(logs: Logs, options: AvailabilityOptions = {}): AvailabilityRow[] {
  checked('availability', ARGUMENTS.availability, { logs, options });
  return investigate(logs, options, (archive, warn) => {
    const { since, until } = periodOf(options, archive);
    const report = availabilitySoFar(archive, { customer: options.customer, since, until }, Date.now());
    if (report.until <= report.since) throw new RangeError('That time has not begun, or has no length.');
    archive.absenceNotes().forEach(warn);
    return options.by === 'customer' ? report.customers : report.circuits;
  });
}
