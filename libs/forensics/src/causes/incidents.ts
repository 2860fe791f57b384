import { isoTime, type ObjectRef, type Tagged, type Transition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { Archive, TimeWindow } from '../logs/archive';
import type { Change } from '../logs/chapter';
import { merged, type MergedEntry } from '../logs/merge';
import { gapText } from '../logs/seek';
import { chainOf, type Root, type Step } from './chain';

export interface Affected {
  type: 'bundle' | 'service';
  name: string;
  description?: string;
  /** The nodes that forwarded it before and after. */
  from: string | null;
  to: string | null;
  /** From the incident's start until a node forwarded it; null if none has in these logs. */
  recoveredMs: number | null;
}

export interface Incident {
  /** `NODE#SEQ` of the first record that shows it. */
  id: string;
  /** ISO 8601, on the clock of the root cause's node. */
  start: string;
  /** On the clock of `merged`: its start, and the last change that it led to. */
  commonStart: number;
  commonEnd: number;
  root: Root;
  nodes: string[];
  affected: Affected[];
  /** Until the last of the affected forwarded again. Null if one never did, and 0 if none was affected. */
  recoveredMs: number | null;
  /** The longest chain of causes in it, from its end back to the root. */
  steps: Step[];
  notes: string[];
}

/** Two losses of the same path or peer that lie further apart are two incidents. */
const SAME_INCIDENT_MS = 60_000;
/** How long after a node ordered a link down, or lost its lease, the lost carrier is its own doing. */
const OWN_DOING_MS = 1000;

const FAULTS: Record<string, (transition: Transition) => boolean> = {
  link: ({ from, to }) => from === 'up' && to !== 'removed',
  'bfd-session': ({ from, to }) => from === 'Up' && to === 'Down',
  'ldp-session': ({ from }) => from === 'OPERATIONAL',
  dataplane: ({ to }) => to === 'lease expired',
  'lmp-span': ({ to }) => to === 'guilty',
  'lmp-control-channel': ({ from }) => from === 'Up',
};

type Carried = Pick<Affected, 'type' | 'name' | 'description'> & { key: string };

/** What the members of a group share has one key on all of them, whatever each calls it. */
function carriedBy({ name: node, groups, services }: NodeConfig): Map<string, Carried> {
  const carried = new Map<string, Carried>();
  const groupKey = (id: number): string =>
    `${id} ${[node, ...(groups.find((group) => group.id === id)?.members ?? [])].sort()}`;
  for (const { id, mlacp } of groups) {
    for (const { name, description, roid } of mlacp?.bundles ?? []) {
      carried.set(`bundle/${name}`, { type: 'bundle', name, description, key: `${groupKey(id)} bundle ${roid}` });
    }
  }
  for (const { name, description, redundancy, follow } of services) {
    const owner = carried.get(`bundle/${follow[0]}`)?.key ?? node;
    const key = redundancy ? `${groupKey(redundancy.group)} service ${redundancy.roid}` : `${owner} ${name}`;
    carried.set(`service/${name}`, { type: 'service', name, description, key });
  }
  return carried;
}

class Finder {
  readonly incidents: Incident[] = [];
  private readonly byRoot = new Map<string, Incident>();
  private readonly rows = new Map<Incident, Map<string, Affected>>();
  private readonly holders = new Map<string, { node: string; carried: Carried }>();
  /** What no node forwards now, and since which incident. */
  private readonly down = new Map<string, Incident>();
  private readonly catalogues = new WeakMap<NodeConfig, Map<string, Carried>>();
  private readonly orderedDown = new Map<string, number>();

  constructor(private readonly archive: Archive) {}

  take({ chapter, record, commonTime }: MergedEntry): void {
    if (record.kind !== 'step') return;
    if (record.input.type === 'dataplane.lease-expired') this.orderedDown.set(record.node, commonTime);
    for (const { change } of record.effects as (Tagged & {
      change?: { ports: { name: string; linkUp: boolean }[] };
    })[]) {
      for (const { name, linkUp } of change?.ports ?? [])
        if (!linkUp) this.orderedDown.set(`${record.node}/${name}`, commonTime);
    }
    record.transitions.forEach((transition, index) => {
      const change = { chapter, record, index, transition };
      if (transition.kind === 'bundle' || transition.kind === 'service') this.roleChanged(change, commonTime);
      else if (FAULTS[transition.kind]?.(transition) && !this.isOwnDoing(record.node, transition, commonTime)) {
        this.incidentOf(change, commonTime);
      }
    });
  }

  private isOwnDoing(node: string, { kind, id }: ObjectRef, now: number): boolean {
    const ordered = Math.max(...[node, `${node}/${id}`].map((key) => this.orderedDown.get(key) ?? -Infinity));
    return kind === 'link' && now - ordered < OWN_DOING_MS;
  }

  private roleChanged(change: Change, now: number): void {
    const { chapter, record, transition } = change;
    const { node } = record;
    const config = chapter.configAt(record.seq);
    if (!config || (transition.from !== 'active' && transition.to !== 'active')) return;
    if (!this.catalogues.has(config)) this.catalogues.set(config, carriedBy(config));
    const carried = this.catalogues.get(config)?.get(`${transition.kind}/${transition.id}`);
    if (!carried) return;
    const { key } = carried;
    const holder = this.holders.get(key)?.node;
    if (transition.to !== 'active') {
      // A node that thaws gives up what another took long ago.
      if ((holder ?? node) !== node) return;
      return this.lose(carried, node, this.incidentOf(change, now));
    }
    const chain = chainOf(this.archive, change);
    const isFirst =
      holder === undefined && transition.from !== 'active' && ['start', 'event'].includes(chain.root.type);
    const incident =
      this.down.get(key) ?? (isFirst || chain.root.type === 'start' ? undefined : this.incidentOf(change, now, chain));
    this.holders.set(key, { node, carried });
    this.down.delete(key);
    if (!incident) return;
    Object.assign(this.rowOf(incident, carried, holder ?? null), {
      to: node,
      recoveredMs: rounded(now - incident.commonStart),
    });
    if (chain.root.key === incident.root.key) this.extend(incident, chain, now);
  }

  private lose(carried: Carried, node: string, incident: Incident): void {
    Object.assign(this.rowOf(incident, carried, node), { to: null, recoveredMs: null });
    this.holders.delete(carried.key);
    this.down.set(carried.key, incident);
  }

  private rowOf(incident: Incident, { key, ...carried }: Carried, from: string | null): Affected {
    const rows = this.rows.get(incident) as Map<string, Affected>;
    if (!rows.has(key))
      incident.affected.push(rows.set(key, { ...carried, from, to: null, recoveredMs: null }).get(key) as Affected);
    return rows.get(key) as Affected;
  }

  private incidentOf(change: Change, now: number, chain = chainOf(this.archive, change)): Incident {
    const { root, steps, totalMs } = chain;
    let incident = this.byRoot.get(root.key);
    if (!incident || (root.type === 'path' && now - incident.commonEnd > SAME_INCIDENT_MS)) {
      const { node, seq } = change.record;
      const start = steps.at(-1)?.time ?? isoTime(now);
      const empty = { nodes: [], affected: [], recoveredMs: 0, steps: [], notes: [] };
      incident = { id: `${node}#${seq}`, start, commonStart: now - totalMs, commonEnd: now, root, ...empty };
      this.byRoot.set(root.key, incident);
      this.rows.set(incident, new Map());
      this.incidents.push(incident);
      for (const { node: holder, carried } of root.type === 'died' ? this.holders.values() : []) {
        if (holder === root.node) this.lose(carried, holder, incident);
      }
    }
    this.extend(incident, chain, now);
    return incident;
  }

  private extend(incident: Incident, { steps, notes }: ReturnType<typeof chainOf>, now: number): void {
    incident.commonEnd = now;
    if (steps.length > incident.steps.length) incident.steps = steps;
    for (const { node } of steps) if (!incident.nodes.includes(node)) incident.nodes.push(node);
    for (const note of notes) if (!incident.notes.includes(note)) incident.notes.push(note);
  }
}

const rounded = (ms: number): number => Math.round(Math.max(0, ms) * 1000) / 1000;

type Found = { incidents: Incident[]; notes: string[] };

/** The failures and switchovers of a window, each with all that has the same root cause. */
export function findIncidents(archive: Archive, window: TimeWindow = {}): Found {
  const scan = scanIncidents(archive, window);
  for (;;) {
    const { done, value } = scan.next();
    if (done) return value;
  }
}

/** As `findIncidents`, with a pause after each record for a caller that has other work. */
export function* scanIncidents(archive: Archive, window: TimeWindow = {}): Generator<void, Found> {
  const finder = new Finder(archive);
  const notes = archive.missingNodes().map((name) => `${name}'s log is not here.`);
  for (const entry of merged(archive, window)) {
    if (entry.record.kind === 'gap') notes.push(gapText(entry.record.node, entry.record));
    yield finder.take(entry);
  }
  for (const incident of finder.incidents) {
    incident.nodes.sort();
    const times = incident.affected.map(({ recoveredMs }) => recoveredMs);
    incident.recoveredMs = times.includes(null) ? null : times.reduce((a: number, b) => Math.max(a, b ?? 0), 0);
  }
  return { incidents: finder.incidents.sort((a, b) => a.commonStart - b.commonStart), notes };
}
