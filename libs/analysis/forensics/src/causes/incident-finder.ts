import type { ObjectRef, Tagged } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { Archive } from '../logs/archive';
import { configOf, type Change } from '../logs/node-log';
import type { MergedEntry } from '../logs/merge';
import { carriedAt, carriedBy, type Carried } from './carried';
import { chainOf, rounded, type Chain, type Root, type RootType, type Step } from './chain';
import { isFault } from './faults';
import { endsOf, tiesOf } from './spans';

export interface Affected {
  type: 'bundle' | 'service';
  name: string;
  description?: string;
  /** The nodes that forwarded it before and after. */
  from: string | null;
  to: string | null;
  /** How long no node forwarded it, from the fault on; null if none has by the end of the window. */
  recoveredMs: number | null;
}

export interface Incident {
  /** `NODE#SEQ` of the first record that shows it, with `.N` for a later transition of that record. */
  id: string;
  /** ISO 8601, on the clock of `startNode`. */
  start: string;
  startNode: string;
  /** On the clock of `merged`: its start, and the last change that it led to. */
  commonStart: number;
  commonEnd: number;
  root: Root;
  nodes: string[];
  affected: Affected[];
  /** The longest of the affected's. Null if one never recovered, and 0 if none was affected. */
  recoveredMs: number | null;
  /** The longest chain of causes in it, from its end back to the root. */
  steps: Step[];
  notes: string[];
}

/** What ties an incident to the fibre plant. */
export interface PhysicalCause {
  ties: readonly string[];
  /** The ends of each span that was found guilty. */
  guilty: Set<string>;
}

const SILENT_ROOTS: readonly RootType[] = ['died', 'stalled', 'path'];
/** Two losses of the same path or peer that lie further apart are two incidents. */
const SAME_INCIDENT_MS = 60_000;
/** How long after a node ordered a link down, or lost its lease, the lost carrier is its own doing. */
const OWN_DOING_MS = 1000;

/** A step that took longer waited for something else than its cause, as a reversion waits for its delay. */
const WAIT_MS = 1000;
/** What comes this soon after an incident, and of no new fault, is its aftermath. */
const AFTERMATH_MS = 2000;
const HANDSHAKE_MS = 5;

/** How long ago the change began: at its root cause, or at the end of the last wait. */
function onsetOf({ steps, root }: Chain): { agoMs: number; step: Step; hasWaited: boolean } {
  const isDetection = (index: number): boolean => index === steps.length - 2 && SILENT_ROOTS.includes(root.type);
  const wait = steps.findIndex(({ tookMs }, index) => (tookMs ?? 0) > WAIT_MS && !isDetection(index));
  const prompt = wait < 0 ? steps : steps.slice(0, wait);
  const agoMs = prompt.reduce((sum, { tookMs }) => sum + (tookMs ?? 0), 0);
  // A span's step is LMP's verdict, which comes after the loss of carrier that it explains.
  const first = root.type === 'span' ? -2 : -1;
  return { agoMs, step: steps.at(wait < 0 ? first : wait) as Step, hasWaited: wait >= 0 };
}

/** Whether a chain begins with something that broke or that a person did, and not with something that came up. */
function isFailure({ root, steps }: Chain): boolean {
  const { kind = '', from = '', to = '' } = steps.at(-1) ?? {};
  return ['link', 'event'].includes(root.type) ? isFault({ kind, from, to }) : root.type !== 'start';
}

/** A BFD session's first packets can overtake one another, and it then comes up twice. */
function isHandshake(change: Change): boolean {
  const { segment, record, index, transition } = change;
  if (transition.kind !== 'bfd-session' || transition.event !== 'Down received') return false;
  const up = segment.log.lastChange(transition, change, index);
  return 'transition' in up && record.at - up.record.at < HANDSHAKE_MS;
}

type PortOrders = Tagged & { change?: { ports: { name: string; linkUp: boolean }[] } };

/** Takes merged records in order, and gathers each fault and change of role into the incident of its root cause. */
export class IncidentFinder {
  readonly incidents: Incident[] = [];
  readonly physicalCauses = new Map<Incident, PhysicalCause>();
  private readonly byRoot = new Map<string, Incident>();
  private readonly latest = new Map<string, Incident>();
  private readonly holders = new Map<string, { node: string; carried: Carried }>();
  /** What no node forwards now, and since which incident. */
  private readonly down = new Map<string, { incident: Incident; row: Affected; since: number }>();
  private readonly catalogues = new WeakMap<NodeConfig, Map<string, Carried>>();
  /** The nodes whose roles at `since` have been looked up, and what has changed hands after it. */
  private readonly recalled = new Set<string>();
  private readonly moved = new Set<string>();
  private readonly orderedDown = new Map<string, number>();

  constructor(
    private readonly archive: Archive,
    private readonly since: number | undefined,
    private readonly only?: ReadonlySet<string>,
  ) {}

  take({ segment, record, commonTime }: MergedEntry): void {
    if (record.kind !== 'step') return;
    if (record.input.type === 'dataplane.lease-expired') this.orderedDown.set(record.node, commonTime);
    for (const { change } of record.effects as PortOrders[]) {
      for (const { name, linkUp } of change?.ports ?? [])
        if (!linkUp) this.orderedDown.set(`${record.node}/${name}`, commonTime);
    }
    record.transitions.forEach((transition, index) => {
      const change = { segment, record, index, transition };
      if (transition.kind === 'bundle' || transition.kind === 'service') this.roleChanged(change, commonTime);
      else if (isFault(transition) && !isHandshake(change) && !this.isOwnDoing(record.node, transition, commonTime)) {
        const incident = this.incidentOf(change, commonTime, this.chainOf(change));
        this.tie(incident, change);
      }
    });
  }

  private isWanted({ type, name }: Carried): boolean {
    return this.only?.has(`${type}/${name}`) ?? true;
  }

  private chainOf(change: Change): Chain {
    const chain = chainOf(this.archive, change);
    const silent = SILENT_ROOTS.includes(chain.root.type) ? chain.steps.at(-1) : undefined;
    if (silent?.kind === 'node' || silent?.kind === 'path') this.recall(silent.id);
    return chain;
  }

  /** A node that falls silent writes no loss of its roles, and may have gained them before the window. */
  private recall(node: string): void {
    const { archive, since, recalled } = this;
    const log = archive.logOf(node, since);
    if (since === undefined || !log || recalled.has(node)) return;
    recalled.add(node);
    for (const carried of carriedAt(log, since)) {
      if (this.isWanted(carried) && !this.moved.has(carried.key)) this.holders.set(carried.key, { node, carried });
    }
  }

  private tie(incident: Incident, change: Change): void {
    const config = configOf(change);
    const { ties = [], guilty = new Set<string>() } = this.physicalCauses.get(incident) ?? {};
    if (change.transition.kind === 'lmp-span') guilty.add(endsOf(change));
    this.physicalCauses.set(incident, {
      ties: [...ties, ...(config ? tiesOf(config, change.transition) : [])],
      guilty,
    });
  }

  private isOwnDoing(node: string, { kind, id }: ObjectRef, now: number): boolean {
    const ordered = Math.max(...[node, `${node}/${id}`].map((key) => this.orderedDown.get(key) ?? -Infinity));
    return kind === 'link' && now - ordered < OWN_DOING_MS;
  }

  private roleChanged(change: Change, now: number): void {
    const { record, transition } = change;
    const { node } = record;
    const config = configOf(change);
    if (!config || (transition.from !== 'active' && transition.to !== 'active')) return;
    if (!this.catalogues.has(config)) this.catalogues.set(config, carriedBy(config));
    const carried = this.catalogues.get(config)?.get(`${transition.kind}/${transition.id}`);
    if (!carried || !this.isWanted(carried)) return;
    const { key } = carried;
    const isGain = transition.to === 'active';
    // A node that thaws gives up what another took long ago.
    if (!isGain && (this.holders.get(key)?.node ?? node) !== node) return;
    const chain = this.chainOf(change);
    const holder = this.holders.get(key)?.node;
    this.moved.add(key);
    const isSetUp = chain.root.key.endsWith(' start 1') && !onsetOf(chain).hasWaited;
    const isFirst = isGain && holder === undefined && transition.from !== 'active' && !isFailure(chain);
    if (!this.down.has(key) && !isSetUp && !isFirst) {
      const incident = this.incidentOf(change, now, chain);
      if (!this.down.has(key)) this.lose(carried, isGain ? holder : node, incident, now - onsetOf(chain).agoMs);
    }
    if (!isGain) return void this.holders.delete(key);
    this.holders.set(key, { node, carried });
    const outage = this.down.get(key);
    if (!outage) return;
    this.down.delete(key);
    Object.assign(outage.row, { to: node, recoveredMs: rounded(now - outage.since) });
    if (chain.root.key === outage.incident.root.key) this.extend(outage.incident, chain, now);
  }

  private lose({ key, ...carried }: Carried, from: string | undefined, incident: Incident, since: number): void {
    const row = { ...carried, from: from ?? null, to: null, recoveredMs: null };
    incident.affected.push(row);
    this.holders.delete(key);
    this.down.set(key, { incident, row, since });
  }

  private incidentOf({ record, index }: Change, now: number, chain: Chain): Incident {
    const { root } = chain;
    const { agoMs, step, hasWaited } = onsetOf(chain);
    const key = hasWaited ? `${root.key} ${step.node}#${step.seq}` : root.key;
    const known = this.byRoot.get(key);
    if (known && (root.type !== 'path' || now - known.commonEnd < SAME_INCIDENT_MS))
      return this.extend(known, chain, now);
    const recent = this.latest.get(record.node);
    if (recent && now - recent.commonEnd < AFTERMATH_MS && (hasWaited || !isFailure(chain))) {
      return this.extend(recent, { ...chain, steps: chain.steps.slice(0, 1) }, now);
    }
    const incident: Incident = {
      id: `${record.node}#${record.seq}${index > 0 ? `.${index}` : ''}`,
      start: step.time,
      startNode: step.node,
      commonStart: now - agoMs,
      commonEnd: now,
      root,
      nodes: [],
      affected: [],
      recoveredMs: 0,
      steps: [],
      notes: [],
    };
    this.byRoot.set(key, incident);
    this.incidents.push(incident);
    for (const { node, carried } of root.type === 'died' && !hasWaited ? this.holders.values() : []) {
      if (node === root.node) this.lose(carried, node, incident, incident.commonStart);
    }
    return this.extend(incident, chain, now);
  }

  private extend(incident: Incident, { steps, notes }: Chain, now: number): Incident {
    incident.commonEnd = now;
    if (steps.length > incident.steps.length) incident.steps = steps;
    for (const { node } of steps) {
      this.latest.set(node, incident);
      if (!incident.nodes.includes(node)) incident.nodes.push(node);
    }
    for (const note of notes) if (!incident.notes.includes(note)) incident.notes.push(note);
    return incident;
  }
}
