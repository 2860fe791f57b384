import { findIncidents, type IncidentReport } from '../causes/incidents';
import { isCarried, namesOf, requireOneCustomer, subjectFinder, subjectsOf } from '../causes/objects';
import { why, type Why } from '../causes/why';
import type { Archive, TimeWindow } from '../logs/archive';
import { exchangesIn, type Exchange } from '../logs/messages';
import { CustomerMessages } from './customer-messages';

export interface CustomerReport {
  format: 1;
  why: Why;
  incidents: IncidentReport[];
  /** What the search for incidents could not see. */
  notes: string[];
  messages: Exchange[];
}

const WORDED = ['id', 'reason', 'text', 'notes'];

/** Hides other customers' names, which a shared cause such as an election of many services can mention. */
function withoutOthers<Value>(value: Value, archive: Archive, object: string): Value {
  const configs = archive.logs.flatMap(({ config }) => config ?? []);
  const own = configs.flatMap(subjectFinder(archive, object)).flatMap(({ name, description }) => [name, description]);
  // The bundles that a service uses belong to the same customer.
  const services = configs.flatMap((config) => config.services).filter(({ name }) => own.includes(name));
  own.push(...services.flatMap(({ follow, attachments }) => [...follow, ...attachments.map(({ bundle }) => bundle)]));
  const others = new Set(
    configs
      .flatMap(subjectsOf)
      .filter(isCarried)
      .flatMap(({ name, description }) => [name, description ?? name])
      .filter((name) => !own.includes(name)),
  );
  const escaped = [...others]
    .sort((a, b) => b.length - a.length)
    .map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const pattern = new RegExp(`(?<![\\w-])(?:${escaped.join('|') || '(?!)'})(?![\\w-])`, 'gi');
  const hide = (text: unknown): unknown => (typeof text === 'string' ? text.replace(pattern, '(another)') : text);
  return JSON.parse(JSON.stringify(value), (key, inner: unknown) => {
    if (!WORDED.includes(key)) return inner;
    return Array.isArray(inner) ? inner.map(hide) : hide(inner);
  }) as Value;
}

/** What happened to one customer's bundles and services, fit to send to that customer. */
export function customerReport(archive: Archive, object: string, window: TimeWindow = {}): CustomerReport {
  requireOneCustomer(archive, object);
  const { incidents, notes } = findIncidents(archive, { window, only: namesOf(archive, object), withSteps: true });
  const answer = why(archive, object, { at: window.until });
  const explanations = answer.explanations.filter(isCarried);
  const told = { why: { ...answer, explanations }, incidents, notes };
  const filter = new CustomerMessages(subjectFinder(archive, object));
  const messages = exchangesIn(archive, window).flatMap((exchange) => filter.of(exchange));
  return { format: 1, ...withoutOthers(told, archive, object), messages };
}
