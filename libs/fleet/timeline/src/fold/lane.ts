import { isPathFault } from '../digest/probe-timing';
import { circuitObject, CLOCK, type Change, type CircuitPart, LIGHT_KINDS, OPEN_PORT } from '../facts';
import { type NodeFacts, THAW_MS } from './node-facts';
import { PRESENCE, type Presence } from './presence';
import { byTime, countUpTo, lastUpTo } from './sorted';

/** How far one node's changes have been taken into a circuit's timeline, and how its clock lies to the timeline's. */
export interface LanePlace {
  node: string;
  /** What the node calls the circuit, if it has ever had a part of it. */
  id?: string;
  /** What it called a lightpath before. */
  formerIds?: string[];
  cursor?: number;
  run?: number;
  /** Added to the node's steady time, it gives the timeline's. */
  offsetMs: number;
}

/** IEEE 802.1AX allows three LACPDUs a second, so none waits for longer. */
const HELD_LACPDU_MS = 1000;

/** The changes of a node's part, under each name that it has had. */
export const layoutsOf = ({ changes }: NodeFacts, { id, formerIds = [] }: LanePlace): Change[][] =>
  id === undefined ? [] : [...formerIds, id].map((each) => changes.get(circuitObject(each)) ?? []);

const LIGHT_OBJECTS = [LIGHT_KINDS.state, LIGHT_KINDS.reason, LIGHT_KINDS.work, LIGHT_KINDS.proof];

/** The objects whose states decide what a node does for a circuit. */
export const objectsOf = ({ id, elected, services, light }: CircuitPart): string[] => [
  ...(light ? LIGHT_OBJECTS.map((kind) => `${kind} ${id}`) : []),
  ...(light?.ports ?? []).map(({ neighbor }) => `${LIGHT_KINDS.neighbor} ${neighbor.address}`),
  ...elected.flatMap(({ kind, name, group, members, ports, isStatic }) => [
    `group ${group}`,
    ...(kind === 'bundle'
      ? [
          `bundle ${name}`,
          `aggregator ${name}`,
          ...ports.flatMap((port) => [`lacp-mux ${port}`, `${isStatic ? 'link' : 'held-lacpdu'} ${port}`]),
        ]
      : []),
    ...members.map(({ node }) => `member-role ${name}/${node}`),
  ]),
  ...services.flatMap(({ name, ports, pseudowires }) => [
    `service ${name}`,
    ...ports.map((port) => `link ${port}`),
    ...pseudowires.flatMap(({ id }) => [`pseudowire ${id}`, `pw-probe ${id}`, `pw-mtu ${id}`]),
  ]),
];

/** One node's changes that concern one circuit, taken one moment at a time. */
export class Lane {
  presence: Presence | undefined;
  /** The node's part, with the state `removed` once it has none. */
  layout: Change | undefined;
  leadMs = 0;
  /** How wrong `place.offsetMs` may be. */
  doubtMs = 0;
  /** The offset of the run that begins with the next change, if one does. */
  nextOffsetMs: number | undefined;
  private readonly states = new Map<string, string>();
  /** By the object: when the fault that it has was found. */
  private readonly pathFaults = new Map<string, number>();
  private readonly objects: string[];
  private readonly changes: Change[] = [];
  private taken = 0;
  /** Joining and hashing a name anew for each verdict took an eighth of a sweep's time. */
  private readonly objectsByKind = new Map<string, Map<string | number, string>>();
  private cachedSignature: string | undefined;

  constructor(
    readonly facts: NodeFacts,
    readonly place: LanePlace,
    presences: readonly Presence[],
  ) {
    const { cursor = -Infinity } = place;
    const layouts = layoutsOf(facts, place);
    this.objects = [...new Set(layouts.flat().flatMap(({ part }) => (part ? objectsOf(part) : [])))];
    const lists = [presences, ...layouts, ...[CLOCK, ...this.objects].map((object) => facts.changes.get(object) ?? [])];
    const past: Change[] = presences.filter(({ isFresh, time }) => isFresh && time <= cursor).slice(-1);
    for (const list of lists) {
      const count = countUpTo(list, cursor);
      if (count > 0) past.push(list[count - 1] as Change);
      for (let index = count; index < list.length; index++) this.changes.push(list[index] as Change);
    }
    for (const change of past.sort(byTime)) this.apply(change);
    this.changes.sort(byTime);
  }

  get part(): CircuitPart | undefined {
    return this.layout?.state === 'removed' || this.hasMoved ? undefined : this.layout?.part;
  }

  /** The node's part has gone to another partition or service. */
  get hasMoved(): boolean {
    return this.layout?.state === 'moved';
  }

  get next(): Change | undefined {
    return this.changes[this.taken];
  }

  /** The run that begins with the next change, if one does. */
  get nextRun(): number | undefined {
    const { run } = (this.next ?? {}) as Partial<Presence>;
    return run === this.place.run ? undefined : run;
  }

  /** The time of the next change, on the timeline's clock. */
  get nextTime(): number {
    return (this.next?.time ?? Infinity) + (this.nextOffsetMs ?? this.place.offsetMs);
  }

  /** When probes found the latest fault that stands, on the timeline's clock. */
  get pathFaultFoundAt(): number {
    return Math.max(...this.pathFaults.values()) + this.place.offsetMs;
  }

  /** The same whenever the node's part is in the same state. */
  get signature(): string {
    if (this.cachedSignature !== undefined) return this.cachedSignature;
    const { presence, layout } = this;
    let signature = `${presence?.state === 'unknown' ? presence.origin.root.note : presence?.state} ${layout?.time}`;
    for (const object of this.objects) signature += ` ${this.states.get(object) ?? ''}`;
    return (this.cachedSignature = signature);
  }

  stateOf(kind: string, id: string | number): string | undefined {
    let objects = this.objectsByKind.get(kind);
    if (!objects) this.objectsByKind.set(kind, (objects = new Map()));
    let object = objects.get(id);
    if (!object) objects.set(id, (object = `${kind} ${id}`));
    return this.states.get(object);
  }

  /** Takes all the changes of the next moment. Returns the one that best explains a new state of the circuit. */
  take(): Change {
    const { time } = this.next as Change;
    let [chosen, earlyMs, lateMs] = [this.next as Change, 0, 0];
    for (let change; (change = this.next) && change.time === time; this.taken++) {
      this.apply(change);
      if (weightOf(change) > weightOf(chosen)) chosen = change;
      if (change.isMove) [earlyMs, lateMs] = [Math.max(earlyMs, change.earlyMs), Math.max(lateMs, change.lateMs)];
      if (change.state === 'forwarding') lateMs = Math.max(lateMs, this.lastPortOpensAt(time) - time);
    }
    if (lateMs > chosen.lateMs) chosen = { ...chosen, lateMs };
    // A log may end with the finding of a fault that had begun before.
    if (chosen.state === 'unknown' && earlyMs > chosen.earlyMs) chosen = { ...chosen, earlyMs };
    this.place.cursor = time;
    this.cachedSignature = undefined;
    // What a node records as it thaws may have happened at any time in the stall.
    const stall = chosen.object === PRESENCE ? undefined : lastUpTo(this.facts.stalls, time + THAW_MS);
    return stall && time - stall.time < THAW_MS && time > stall.from
      ? { ...chosen, earlyMs: Math.max(chosen.earlyMs, time - stall.from) }
      : chosen;
  }

  /** A CE may already send on a bundle's other ports, while its own budget holds back the LACPDUs that would open them. */
  private lastPortOpensAt(time: number): number {
    let opensAt = time;
    for (let index = this.taken, next; (next = this.changes[index]) && next.time < time + HELD_LACPDU_MS; index++) {
      if (next.state === 'closed') break;
      if (next.state === OPEN_PORT) opensAt = next.time;
    }
    return opensAt;
  }

  private apply(change: Change): void {
    const { object, state, part } = change;
    if (object === PRESENCE) {
      this.presence = change as Presence;
      if (this.presence.isFresh) for (const each of [this.states, this.pathFaults]) each.clear();
    } else if (part) {
      const isOfFormerName = state === 'removed' && this.part && this.part.id !== part.id;
      if (!isOfFormerName) this.layout = change;
    } else if (object === CLOCK) this.leadMs = Number(state);
    else this.states.set(object, state);
    if (isPathFault(state)) this.pathFaults.set(object, change.time + change.lateMs);
    else this.pathFaults.delete(object);
  }
}

export const isKnown = ({ presence, hasMoved }: Lane): boolean =>
  !hasMoved && presence !== undefined && presence.state !== 'unknown';
export const lackOf = ({ presence, hasMoved, facts: { name } }: Lane): string =>
  hasMoved
    ? `${name} has other nodes for it than the rest.`
    : (presence?.origin.root.note ?? `${name}'s log begins later.`);
export const runs = ({ presence }: Lane): boolean => presence?.state === 'running';

const weightOf = ({ object, state, isMove, origin }: Change): number =>
  object === PRESENCE && state !== 'running' ? 3 : isMove ? 2 : origin ? 1 : 0;
