import { isoTime, listOf } from '@belay/actors';
import type { Root } from './facts';
import type { Failure, Finding, Outage, Outcome } from './findings';

/** One outage of one circuit. */
export interface Affected {
  circuit: string;
  customer: string | null;
  /** The circuit's main object. */
  type: 'bundle' | 'service' | 'lightpath';
  name: string;
  description?: string;
  /** The nodes that forwarded it before and after. */
  from: string | null;
  to: string | null;
  outcome: Outcome;
  /** ISO 8601. */
  start: string;
  /** Its length, if the logs show both its start and its end. */
  recoveredMs: number | null;
  /** Bounds of its length. `mostMs` is null if there is none. */
  leastMs: number;
  mostMs: number | null;
  bothForwardingMs: number;
  /** It ends with the circuit's removal from the configuration. */
  isRemoved?: boolean;
}

/** All that one root cause led to. */
export interface Incident {
  /** `NODE#SEQ` of the record that shows the root cause, with `.N` for a later transition of that record. */
  id: string;
  /** On the wall clock of `startNode`: its start, and the last that it led to. */
  startMs: number;
  endMs: number;
  startNode: string;
  root: Root;
  failures: Failure[];
  outages: Outage[];
}

/** Two reports of a path's failure, or of a stop, that lie further apart are of two incidents. */
export const LONGEST_JOIN_MS = 60_000;
const SAME_ROOT_MS: Partial<Record<Root['type'], number>> = { path: LONGEST_JOIN_MS, stop: LONGEST_JOIN_MS };
/** Faults that began further apart are not of one cut, or of one stall. */
const AT_ONCE_MS = 1000;
/** What comes later than this after all else of its root has waited for something, as a reversion waits for its delay. */
const WAIT_MS = 5000;
const WORST_FIRST: readonly Outcome[] = ['both-forwarding', 'down', 'unknown', 'recovered'];

export const hasEnded = ({ mostMs }: Outage): boolean => mostMs !== null;
export const startOf = ({ root, afterMs }: Outage | Failure): number => root.time + afterMs;

export function affectedBy(outage: Outage): Affected {
  const { heading, from, to, outcome, start, lengthMs, leastMs, mostMs, bothForwardingMs, isRemoved } = outage;
  const { circuit, customer, description, objects } = heading;
  const [main = `service/${circuit}`] = objects;
  const [type, name] = [main.slice(0, main.indexOf('/')) as Affected['type'], main.slice(main.indexOf('/') + 1)];
  const recoveredMs = hasEnded(outage) ? lengthMs : null;
  return {
    circuit,
    customer,
    type,
    name,
    description,
    from,
    to,
    outcome,
    start: isoTime(start),
    recoveredMs,
    leastMs,
    mostMs,
    bothForwardingMs,
    isRemoved,
  };
}

/** The worst of its outages'. Without any, it is known to be harmless only if its cause is known. */
export const outcomeOf = ({ outages, root }: Incident): Outcome =>
  WORST_FIRST.find((outcome) => outages.some((each) => each.outcome === outcome)) ??
  (root.type === 'unknown' ? 'unknown' : 'recovered');

/** The length of its longest outage: null if one has no known length, and 0 if there was none. */
export const recoveredMsOf = ({ outages }: Incident): number | null =>
  outages.every(hasEnded) ? outages.reduce((longest, { lengthMs }) => Math.max(longest, lengthMs), 0) : null;

export const nodesOf = ({ root, failures, outages }: Incident): string[] => {
  const nodes = [
    root.node,
    ...failures.map(({ node }) => node),
    ...outages.flatMap(({ first, last }) => [first.node, last?.node ?? first.node]),
  ];
  return [...new Set(nodes)].sort();
};

export const notesOf = ({ root, outages }: Incident): string[] => [
  ...new Set(
    [root.note, ...outages.map(({ note }) => note)].filter((note) => note !== undefined && note !== '') as string[],
  ),
];

/** A root cause in words that name its node. */
export const rootText = ({ node, text }: Pick<Root, 'node' | 'text'>): string =>
  text.split(/[\s,:']+/).includes(node) ? text : `${node}: ${text}`;

function add(incident: Incident, piece: Outage | Failure): void {
  if (piece.type === 'outage') incident.outages.push(piece);
  else incident.failures.push(piece);
  // A slow timer that runs out long afterwards does not prolong the incident.
  const isEcho =
    piece.type === 'failure' && incident.failures.length > 1 && startOf(piece) > incident.endMs + AT_ONCE_MS;
  if (!isEcho)
    incident.endMs = Math.max(incident.endMs, startOf(piece) + (piece.type === 'outage' ? piece.lengthMs : 0));
}

/** Takes the pieces that have one key, in order. */
function gather(pieces: readonly (Outage | Failure)[], incidents: Incident[]): void {
  let incident: Incident | undefined;
  let lastRootAt = -Infinity;
  for (const piece of pieces) {
    const { root } = piece;
    const isSameRoot = Math.abs(root.time - lastRootAt) < (SAME_ROOT_MS[root.type] ?? AT_ONCE_MS);
    // A failure is noticed late by slow timers, and is still the same failure.
    const hasWaited =
      piece.type === 'outage' &&
      !isSlowToShow(root) &&
      startOf(piece) - (incident && isSameRoot ? incident.endMs : root.time) > WAIT_MS;
    if (!incident || !isSameRoot || hasWaited) {
      const shown = hasWaited ? { ...piece.first, index: 0 } : root;
      const id = `${shown.node}#${shown.seq}${shown.index > 0 ? `.${shown.index}` : ''}`;
      const startMs = hasWaited ? startOf(piece) : root.time;
      incident = { id, startMs, endMs: startMs, startNode: root.clockOf ?? root.node, root, failures: [], outages: [] };
      incidents.push(incident);
    }
    lastRootAt = root.time;
    add(incident, piece);
  }
}

const isSlowToShow = ({ type }: Root): boolean => type === 'died' || type === 'stalled' || type === 'path';

function joined(parts: readonly Incident[]): Incident {
  const first = parts[0] as Incident;
  if (parts.length === 1 && !first.failures.some(({ guilty }) => guilty)) return first;
  const [failures, outages] = [parts.flatMap((part) => part.failures), parts.flatMap((part) => part.outages)];
  const verdicts = failures.filter(({ guilty }) => guilty !== undefined);
  const spans = [...new Set(verdicts.map(({ guilty }) => guilty))].sort();
  const stalled = [...new Set(parts.flatMap(({ root }) => (root.type === 'stalled' ? root.node : [])))].sort();
  // A site that loses its power darkens its fibres, and its neighbours find that before they miss its Hellos.
  let { root } = parts.find((part) => part.root.type === 'died' && verdicts.length === 0) ?? first;
  if (verdicts[0]) {
    const { node, seq, index } = verdicts[0];
    root = {
      ...root,
      type: 'span',
      node,
      seq,
      index,
      clockOf: first.startNode,
      isPlanned: root.isPlanned ?? (verdicts.every(({ isPlanned }) => isPlanned) || undefined),
      text: `the fibre between ${spans.join(', and between ')} failed`,
    };
  } else if (stalled.length > 1)
    root = {
      ...root,
      text: `${root.text}, and so did that of ${listOf(stalled.filter((each) => each !== root.node))}`,
    };
  return { ...first, endMs: Math.max(...parts.map(({ endMs }) => endMs)), root, failures, outages };
}

/** One cut darkens many links on many nodes, and a host that stalls stops all its gateways. Takes incidents in order. */
function joinSharedRisks(incidents: readonly Incident[]): Incident[] {
  const groups = new Map(incidents.map((incident) => [incident, [incident]]));
  const latest = new Map<string, Incident>();
  const isRepeat = ({ root: one }: Incident, { root: other }: Incident): boolean =>
    one.node === other.node && one.text === other.text;
  for (const incident of incidents) {
    for (const { risks = [] } of incident.failures) {
      for (const risk of risks) {
        const earlier = latest.get(risk);
        latest.set(risk, incident);
        if (!earlier || incident.startMs - earlier.startMs > AT_ONCE_MS || isRepeat(earlier, incident)) continue;
        const [theirs = [], ours = []] = [groups.get(earlier), groups.get(incident)];
        if (theirs === ours) continue;
        for (const member of ours) groups.set(member, theirs);
        theirs.push(...ours);
      }
    }
  }
  return Array.from(new Set(groups.values()), (parts) => joined(parts.sort(byStart))).sort(byStart);
}

const byStart = (a: Incident, b: Incident): number => a.startMs - b.startMs || (a.id < b.id ? -1 : 1);

const nameOf = (piece: Outage | Failure): string => (piece.type === 'outage' ? piece.heading.key : piece.node);

/** It leaves no tie to the order in which the pieces were settled. */
function inOrder(a: Outage | Failure, b: Outage | Failure): number {
  const byTime = Math.floor(startOf(a)) - Math.floor(startOf(b));
  if (byTime !== 0) return byTime;
  if (nameOf(a) !== nameOf(b)) return nameOf(a) < nameOf(b) ? -1 : 1;
  return a.type === 'failure' && b.type === 'failure' ? a.seq - b.seq || a.index - b.index : startOf(a) - startOf(b);
}

/** Gathers failures and outages, in any order, by their root causes. The earliest incident comes first. */
export function incidentsOf(findings: Iterable<Finding>): Incident[] {
  const byKey = new Map<string, (Outage | Failure)[]>();
  for (const finding of findings)
    if (finding.type !== 'span' && !byKey.get(finding.root.key)?.push(finding)) byKey.set(finding.root.key, [finding]);
  const incidents: Incident[] = [];
  for (const pieces of byKey.values()) gather(pieces.sort(inOrder), incidents);
  return joinSharedRisks(incidents.sort(byStart));
}
