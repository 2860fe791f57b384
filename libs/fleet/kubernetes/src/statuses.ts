import { sameJson } from '@belay/actors';
import type { Cluster, Notice } from './cluster';
import type { Condition, Kind, Resource, Status } from './resources';
import { forEach } from './waiting';

const MAX_MESSAGE_LENGTH = 1000;
/** A PE's failure changes thousands of statuses, which must not wait behind as many Events. */
const MAX_EVENTS_AT_ONCE = 100;

/** The reason of the condition `Applied`. */
export interface Verdict {
  reason: 'Applied' | 'Waiting' | 'Invalid' | 'Duplicate' | 'Refused' | 'Mismatch' | 'NeedsForce' | 'NeedsRestart';
  message: string;
}

/** What a resource's status is to be. `notice` is an Event besides that for a new verdict. */
export interface Report {
  resource: Resource;
  verdict: Verdict;
  conditions: Condition[];
  fields: object;
  notice?: Notice;
}

export const conditionOf = ({ status }: Resource, type: string): Condition | undefined =>
  status?.conditions?.find((condition) => condition.type === type);

/** A generation that was applied stays so while its nodes do not answer. */
export function earlierSuccess(resource: Resource): Verdict | undefined {
  const { status, observedGeneration, message = '' } = conditionOf(resource, 'Applied') ?? {};
  return status === 'True' && observedGeneration === resource.metadata.generation
    ? { reason: 'Applied', message }
    : undefined;
}

function statusOf({ resource, verdict: { reason, message }, conditions, fields }: Report, now: string): Status {
  const observedGeneration = resource.metadata.generation;
  const applied: Condition = { type: 'Applied', status: reason === 'Applied' ? 'True' : 'False', reason, message };
  const dated = [applied, ...conditions].map((condition) => {
    const before = conditionOf(resource, condition.type);
    const lastTransitionTime = before?.status === condition.status ? before.lastTransitionTime : now;
    // The API server would replace half of a character, and the status would never seem written.
    const shortened = Buffer.from(condition.message.slice(0, MAX_MESSAGE_LENGTH)).toString();
    return { ...condition, message: shortened, observedGeneration, lastTransitionTime };
  });
  return { ...fields, observedGeneration, conditions: dated };
}

function noticesOf({ resource, notice }: Report, { conditions = [] }: Status): Notice[] {
  const [{ reason, message, observedGeneration }, before] = [
    conditions[0] as Condition,
    conditionOf(resource, 'Applied'),
  ];
  const isNews = reason !== before?.reason || observedGeneration !== before.observedGeneration;
  return [...(isNews ? [{ isWarning: reason !== 'Applied', reason, message }] : []), ...(notice ? [notice] : [])];
}

/** Writes the statuses that have changed, and then Events for them, warnings first. */
export async function writeStatuses(
  cluster: Cluster,
  kind: Kind,
  reports: readonly Report[],
  term: AbortSignal,
): Promise<void> {
  const now = new Date().toISOString().replace(/\.\d+/, '');
  const changed = reports
    .map((report) => ({ report, status: statusOf(report, now) }))
    .filter(({ report, status }) => !sameJson(status, report.resource.status));
  const events: { resource: Resource; notice: Notice }[] = [];
  await forEach(changed, term, async ({ report, status }) => {
    const { resource } = report;
    if (await cluster.setStatus(kind, resource, status))
      events.push(...noticesOf(report, status).map((notice) => ({ resource, notice })));
  });
  events.sort((a, b) => Number(b.notice.isWarning) - Number(a.notice.isWarning));
  await forEach(events.slice(0, MAX_EVENTS_AT_ONCE), term, ({ resource, notice }) =>
    cluster.addEvent(kind, resource, notice),
  );
}
