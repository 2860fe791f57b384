import { setTimeout as sleep } from 'node:timers/promises';
import {
  labelsOfHeading,
  pastIncidents,
  pastTimelines,
  presentAlarms,
  presentCircuits,
  presentNodes,
} from '@belay/account';
import type { NodeRow } from '@belay/account';
import { allMatches, type CircuitRow, mergeCircuitRows } from '@belay/circuits';
import type { Row } from '@belay/control';
import { availabilityOf, formatSpan, NotFoundError, reportOf, selectIncidents } from '@belay/forensics';
import type { AvailabilityQuery, AvailabilityReport, IncidentReport, TimeWindow } from '@belay/forensics';
import { askRemote, type Bus, connectClient, findNodes, listLogs } from '@belay/nats';
import { type Incident, nodesOf } from '@belay/timeline';
import { archiveOverNats } from './logs-over-nats';
import type { Remote } from './over-nats';
import { CIRCUITS_IN_DETAIL } from './view-text';

/** A node that is frozen must not hold up the news of its circuits. */
const EVIDENCE_MS = 500;

/** An answer from the services' account. `lag` says in words how far behind it is. */
export type Accounted<Answer> = Answer & { lag: string; behindMs: number; notes: string[] };

async function connected<Result>(target: Remote, work: (bus: Bus) => Promise<Result>): Promise<Result> {
  const bus = await connectClient(target);
  try {
    return await work(bus);
  } finally {
    await bus.close();
  }
}

const aboutLag = ({ behindMs, notes = [] }: { behindMs: number; notes?: string[] }): Accounted<object> => ({
  lag: `The services' account is ${behindMs < 1000 ? 'less than 1 s' : formatSpan(behindMs)} behind.`,
  behindMs,
  notes,
});

/** Only the nodes themselves have the evidence, so it is fetched for a few circuits and not for a list. */
async function withEvidence<Row extends CircuitRow & { nodes: string[] }>(bus: Bus, rows: Row[]): Promise<Row[]> {
  if (rows.length > CIRCUITS_IN_DETAIL) return rows;
  const own = new Map<string, CircuitRow[]>();
  const ask = async (node: string): Promise<unknown> =>
    own.set(
      node,
      ((await askRemote(bus, node, { type: 'show', view: 'circuits' })).rows ?? []) as unknown as CircuitRow[],
    );
  const asked = Promise.allSettled(Array.from(new Set(rows.flatMap(({ nodes }) => nodes)), ask));
  await Promise.race([asked, sleep(EVIDENCE_MS, undefined, { ref: false })]);
  const lightpaths = mergeCircuitRows([...own.values()].flat().filter(({ hops }) => hops));
  return rows.map((row) => {
    const { evidence, hops } = lightpaths.find(({ circuit }) => circuit === row.circuit) ?? {};
    const ofNode = (node: string) => own.get(node)?.find(({ circuit }) => circuit === row.circuit)?.evidence ?? [];
    return { ...row, evidence: evidence ?? row.nodes.flatMap(ofNode), hops };
  });
}

/** Like all here, it gives nothing if the services cannot answer for the whole fleet. */
export const accountedCircuits = (target: Remote, name?: string): Promise<Accounted<{ rows: object[] }> | undefined> =>
  connected(target, async (bus) => {
    const found = await presentCircuits(bus, name);
    return found && { ...aboutLag(found), rows: await withEvidence(bus, found.rows) };
  });

export const accountedNodes = (target: Remote): Promise<Accounted<{ rows: object[] }> | undefined> =>
  connected(target, async (bus) => {
    const found = await presentNodes(bus);
    return found && { ...aboutLag(found), rows: found.rows.map((row) => ({ ...row, behindMs: found.behindMs })) };
  });

/** Without the services: those that announce themselves, and those of which JetStream has a log. */
export const announcedNodes = (target: Remote): Promise<NodeRow[]> =>
  connected(target, async (bus) => {
    const [running, logs] = await Promise.all([findNodes(bus), listLogs(bus)]);
    const row = (node: string): NodeRow =>
      running.includes(node)
        ? { node, address: null, state: 'running', since: null, reason: '' }
        : { node, address: null, state: 'silent', since: null, reason: 'it is stopped, dead, or cut off from NATS' };
    return [...new Set([...running, ...logs.map(({ node }) => node)])].sort().map(row);
  });

export const serviceAlarms = (target: Remote): Promise<Row[]> =>
  connected(target, async (bus) => (await presentAlarms(bus)).map((row) => ({ ...row })));

function objectsCalled(incidents: readonly Incident[], typed: string, present: readonly unknown[]): Set<string> {
  const headings = incidents.flatMap(({ outages }) => outages.map(({ heading }) => heading));
  const exact = headings.flatMap(({ objects }) =>
    objects.filter((each) => each.slice(each.indexOf('/') + 1) === typed),
  );
  const objects =
    exact.length > 0 ? exact : allMatches(headings, typed, labelsOfHeading).flatMap((each) => each.objects);
  if (objects.length + present.length === 0)
    throw new NotFoundError(`No bundle, service or circuit is called ${typed}.`);
  return new Set(objects);
}

/** Raw records are fetched only for the steps, and only from the nodes of the incidents that are listed. */
export async function accountedIncidents(
  target: Remote,
  { window, object, withSteps }: { window: TimeWindow; object?: string; withSteps: boolean },
): Promise<Accounted<{ incidents: IncidentReport[] }> | undefined> {
  const [found, present] = await connected(target, (bus) =>
    Promise.all([pastIncidents(bus, window.since), object === undefined ? undefined : presentCircuits(bus, object)]),
  );
  if (!found) return undefined;
  const only = object === undefined ? undefined : objectsCalled(found.incidents, object, present?.rows ?? [object]);
  const { node } = target;
  if (node !== undefined && !found.names.has(node)) return undefined;
  const incidents = selectIncidents(found.incidents, { window, only }).filter(
    (incident) => node === undefined || nodesOf(incident).includes(node),
  );
  const [nodes, since] = [[...new Set(incidents.flatMap(nodesOf))], incidents[0]?.root.time];
  const archive = withSteps && since ? await archiveOverNats(target, { withPeers: false, nodes, since }) : undefined;
  return { ...aboutLag(found), incidents: incidents.map((incident) => reportOf(incident, archive)) };
}

export async function accountedAvailability(
  target: Remote,
  query: AvailabilityQuery,
): Promise<Accounted<{ report: AvailabilityReport }> | undefined> {
  const found = await connected(target, (bus) => pastTimelines(bus, query.since, query.customer));
  if (!found) return undefined;
  const { spans, incidents, endTime } = found;
  const source = {
    read: (onSpan: (span: (typeof spans)[number]) => void) => (spans.forEach((span) => onSpan(span)), incidents),
    startTime: spans[0]?.from ?? endTime,
    endTime,
  };
  return {
    ...aboutLag(found),
    report: availabilityOf(source, { ...query, until: Math.min(query.until ?? Infinity, endTime) }),
  };
}
