import { circuitObject, CLOCK, type Fact, type Fault, type Root } from '../facts';
import type { Failure, Finding, Outage, Span } from '../findings';
import type { PlacedPart } from '../listing';
import { Causes } from './causes';
import { addTo, CircuitIndex } from './circuit-index';
import { FleetFacts } from './fleet-facts';
import { layoutsOf } from './lane';
import { NodeFacts, type SavedNode } from './node-facts';
import { undoubtedSince } from './presence';
import { type SavedStrangers, Strangers } from './strangers';
import { copyOf, Sweep, type Progress } from './sweep';

const CHECKPOINT_FORMAT = 1;

/** All that the fold holds, as plain JSON. */
export interface Checkpoint {
  format: number;
  nodes: SavedNode[];
  circuits: Progress[];
  strangers: SavedStrangers;
}

export interface NodeStanding {
  node: string;
  address: string;
  /** On its wall clock: when it began to run, or ceased to. */
  since: number;
  lastRecordAt: number;
  /** Present if it has stopped or died. */
  end?: Pick<Root, 'type' | 'text'>;
}

/**
 * A fact is settled once every node that it concerns has gone `marginMs` past it, since the slowest timeout dates a
 * loss that far back. A node that lags is waited for up to `lateMs`.
 */
const PATIENCE = { marginMs: 200_000, lateMs: 86_400_000 };
/** The same, while a node has more than `facts` unsettled. This bounds the memory. */
const CROWDED = { facts: 200_000, marginMs: 5000, lateMs: 5000 };
const isCrowded = ({ surplus }: NodeFacts): boolean => surplus > CROWDED.facts;

/**
 * Folds the nodes' facts into each circuit's timeline, with its outages, and each fault's root cause. Each node's facts
 * must come in their order, and the nodes' in any. It reads no clock, and holds only what is not settled yet.
 */
export class Timelines {
  private readonly fleet = new FleetFacts();
  private readonly circuits = new CircuitIndex();
  /** The circuits that have changes which are not settled. */
  private readonly unsettled = new Set<Progress>();
  /** The circuits that have had a change since `changed` was last asked. */
  private touched = new Set<Progress>();
  /** By a node's name: the circuits whose state rests on where the facts end, and so may change with any more of them. */
  private readonly doubted = new Map<string, Set<Progress>>();
  private readonly grown = new Set<NodeFacts>();
  /** Only a node's own facts, or those of one that has had to do with it, can change how it stands. */
  private readonly known = new Map<NodeFacts, NodeStanding>();
  /** What the steps since the last `settle` have found: the circuits that must wait, and from when on they need each node's facts. */
  private readonly waiting = new Set<Progress>();
  private readonly needed = new Map<NodeFacts, number>();
  private readonly strangers: Strangers;
  private readonly waitsForAll: boolean;

  /** `waitsForAll` is for logs that are at hand: no node is given up for lagging, unless memory requires it. */
  constructor({ checkpoint, waitsForAll = false }: { checkpoint?: Checkpoint; waitsForAll?: boolean } = {}) {
    this.waitsForAll = waitsForAll;
    this.strangers = new Strangers(this.fleet, checkpoint?.strangers);
    if (checkpoint && checkpoint.format > CHECKPOINT_FORMAT)
      throw new Error(
        `The checkpoint has format ${checkpoint.format}, and this build reads up to ${CHECKPOINT_FORMAT}.`,
      );
    for (const node of checkpoint?.nodes.map(NodeFacts.restore) ?? []) {
      this.fleet.enter(node);
      this.grown.add(node);
    }
    for (const circuit of checkpoint?.circuits ?? []) {
      for (const place of copyOf(circuit).lanes) {
        const node = this.fleet.nodes.get(place.node) as NodeFacts;
        for (const { part } of layoutsOf(node, place).flat())
          if (part) this.unsettled.add(this.circuits.enter(node, part, circuit));
      }
    }
    this.touched = new Set(this.unsettled);
  }

  /** Whether `changed` would give anything. */
  get hasChanged(): boolean {
    return this.touched.size > 0;
  }

  /** It shares its rows with the fold, so serialise it before the next call. */
  save(): Checkpoint {
    const nodes = Array.from(this.fleet.nodes.values(), (node) => node.save());
    return { format: CHECKPOINT_FORMAT, nodes, circuits: [...this.circuits.all], strangers: this.strangers.save() };
  }

  add(name: string, facts: readonly Fact[]): void {
    const { circuits } = this;
    const node = this.fleet.add(name, facts);
    this.grown.add(node);
    if (this.known.size > 0) for (const each of [node, ...this.fleet.contactsOf(node)]) this.known.delete(each);
    const [objects, parties, found] = [new Set<string>(), new Set<string>(), new Set<Progress>()];
    for (const fact of facts) {
      if (fact.type === 'change' && fact.part) circuits.enter(node, fact.part);
      if (fact.type === 'change') objects.add(fact.object);
      // A peer's loss of a node is how that node's death is known.
      if (fact.type === 'session') parties.add(fact.address);
      if (fact.type === 'period' || fact.type === 'stall' || objects.delete(CLOCK))
        for (const address of node.addresses) parties.add(address);
    }
    for (const object of objects) circuits.using(name, object, found);
    for (const address of parties) circuits.through(address, found);
    for (const circuit of this.doubted.get(name) ?? []) this.touched.add(circuit);
    this.doubted.delete(name);
    for (const circuit of found) {
      this.unsettled.add(circuit);
      this.touched.add(circuit);
      this.waiting.delete(circuit);
    }
  }

  /** Whether a circuit that `changed` has named is still one. */
  holds(circuit: object): boolean {
    return this.circuits.all.has(circuit as Progress);
  }

  /** What its nodes have of such a circuit where their facts end. */
  partsOf(circuit: object): PlacedPart[] {
    return (circuit as Progress).lanes.flatMap(({ node, id = '' }) => {
      const facts = this.fleet.nodes.get(node);
      const { part, state } = facts?.changes.get(circuitObject(id))?.at(-1) ?? {};
      return part && state !== 'removed' && state !== 'moved' ? { node, address: facts?.addresses[0] ?? '', part } : [];
    });
  }

  /** Each circuit's findings that are not settled, and its parts. */
  *present(): Generator<{ findings: (Span | Outage)[]; parts: PlacedPart[] }> {
    const causes = this.causes();
    for (const circuit of this.circuits.all) {
      const findings: (Span | Outage)[] = [];
      this.provisional(circuit, causes, (finding) => findings.push(finding as Span | Outage));
      yield { findings, parts: this.partsOf(circuit) };
    }
  }

  has(node: string, object: string): boolean {
    return this.fleet.nodes.get(node)?.changes.has(object) ?? false;
  }

  /** Records of the node are missing after the last that it has given. */
  interrupt(name: string, note: string): void {
    const { head, periods = [] } = this.fleet.nodes.get(name) ?? {};
    const last = periods.at(-1);
    if (!head || !last) return;
    const root = { ...last.origin.root, type: 'unknown', text: note, note, seq: head.seq, time: head.wall } as const;
    this.add(name, [
      { ...last, kind: 'gap', time: head.time, after: undefined, origin: { via: 'own', time: head.time, root } },
    ]);
  }

  /** How each node stands where its facts end. */
  standings(): NodeStanding[] {
    const causes = this.causes();
    return Array.from(this.fleet.nodes.values(), (node) => {
      const standing = this.known.get(node) ?? standingOf(node, causes);
      this.known.set(node, standing);
      return standing;
    });
  }

  /**
   * Gives, once, what no later fact can change, and forgets the facts that led to it. Returns how many circuits still wait.
   * `now` is the wall time of a reader to which more nodes may come.
   */
  settle(emit: (finding: Finding) => void, now?: number): number {
    this.strangers.now = now;
    const [causes, { waiting, needed }] = [this.causes(), this];
    for (const circuit of this.unsettled) if (!waiting.has(circuit)) this.settleCircuit(circuit, causes, emit);
    for (const node of this.grown) this.settleFaults(node, causes, emit);
    for (const node of this.grown) {
      const time = Math.min(needed.get(node) ?? Infinity, this.settledUpTo([node], [node.end]));
      node.forgetBefore(time - (isCrowded(node) ? CROWDED : PATIENCE).marginMs);
      if (node.surplus === 0 && node.faults.length === 0) this.grown.delete(node);
    }
    waiting.clear();
    needed.clear();
    return this.unsettled.size;
  }

  /** Does most of the work of `settle`, for `most` circuits at each step. Facts may be added between the steps. */
  *settleInSteps(most: number, emit: (finding: Finding) => void, now?: number): Generator<void> {
    this.strangers.now = now;
    const circuits = [...this.unsettled];
    for (let index = 0; index < circuits.length; index += most) {
      const causes = this.causes();
      for (const circuit of circuits.slice(index, index + most)) this.settleCircuit(circuit, causes, emit);
      yield;
    }
  }

  /** Gives all that is not settled, as it stands, up to the end of the facts. Later facts may change it. */
  rest(emit: (finding: Finding) => void): void {
    const causes = this.causes();
    for (const circuit of this.circuits.all) this.provisional(circuit, causes, emit);
    this.openFailures(causes).forEach((failure) => emit(failure));
  }

  /** The same, for up to `most` of the circuits that have had a change since they were last given. */
  changed(most: number): [circuit: object, findings: (Span | Outage)[]][] {
    const [causes, given] = [this.causes(), [] as [Progress, (Span | Outage)[]][]];
    for (const circuit of this.touched) {
      if (given.length >= most) break;
      this.touched.delete(circuit);
      const findings: (Span | Outage)[] = [];
      given.push([circuit, findings]);
      if (!this.holds(circuit)) continue;
      const { lanes } = this.provisional(circuit, causes, (finding) => findings.push(finding as Span | Outage));
      const ended = lanes.filter(({ presence }) => presence?.state !== 'running');
      const state = findings.findLast((finding) => finding.type === 'span')?.state;
      // Each keepalive of a dead node's peers would otherwise have all its circuits worked out again.
      const isClear = state === 'unprotected' && ended.every(({ presence }) => presence?.state === 'off');
      for (const { facts } of isClear || ended.length === 0 ? ended : lanes) addTo(this.doubted, facts.name, circuit);
    }
    return given;
  }

  /** The faults that are not settled, with their root causes as they stand. */
  openFailures(causes = this.causes()): Failure[] {
    return [...this.grown].flatMap((node) => node.faults.map((fault) => failureOf(node, fault, causes)));
  }

  /** The time up to which things can be settled, given where each node's facts end. */
  private settledUpTo(nodes: readonly NodeFacts[], ends: readonly number[]): number {
    if (nodes.some(isCrowded))
      return Math.max(Math.min(...ends), Math.max(...ends) - CROWDED.lateMs) - CROWDED.marginMs;
    const givenUp = this.waitsForAll ? -Infinity : Math.max(...ends) - PATIENCE.lateMs;
    let time = Math.max(Math.min(...ends), givenUp);
    nodes.forEach((node, index) => {
      const metAt = this.strangers.metBy(node);
      if (metAt < node.end) time = Math.min(time, metAt + (ends[index] as number) - node.end);
    });
    return time - PATIENCE.marginMs;
  }

  private causes(): Causes {
    this.fleet.forgetTies();
    return new Causes(this.fleet);
  }

  private provisional(circuit: Progress, causes: Causes, emit: (finding: Finding) => void): Sweep {
    let isOpen = false;
    const sweep = new Sweep(copyOf(circuit), causes, (finding) =>
      emit(isOpen && finding.type === 'span' ? Object.assign(finding, { isOpen }) : finding),
    );
    const end = (): number => Math.max(...sweep.ends);
    sweep.advance(end);
    isOpen = true;
    sweep.end(end());
    return sweep;
  }

  private need(node: NodeFacts, time: number): void {
    this.needed.set(node, Math.min(time, this.needed.get(node) ?? Infinity));
  }

  private settleCircuit(circuit: Progress, causes: Causes, emit: (finding: Finding) => void): void {
    const sweep = this.circuits.all.has(circuit) ? new Sweep(circuit, causes, emit) : undefined;
    const nodes = sweep?.lanes.map(({ facts }) => facts) ?? [];
    if (sweep?.strangers.some((address) => this.strangers.isAwaited(address)) && !nodes.some(isCrowded)) {
      for (const { facts, next } of sweep.lanes) this.need(facts, next?.time ?? facts.end);
      return void this.waiting.add(circuit);
    }
    const limit = (): number => this.settledUpTo(nodes, sweep?.ends ?? []);
    const before = circuit.time;
    sweep?.advance(limit);
    if (circuit.time !== before) this.touched.add(circuit);
    if (sweep?.isGoneBy(limit())) {
      sweep.end(limit());
      this.circuits.all.delete(circuit);
      this.touched.add(circuit);
    } else if (sweep?.isBehind) {
      for (const { facts, place } of sweep.lanes) this.need(facts, limit() - place.offsetMs);
      this.waiting.add(circuit);
      return;
    }
    this.unsettled.delete(circuit);
  }

  private settleFaults(node: NodeFacts, causes: Causes, emit: (finding: Finding) => void): void {
    const { fleet } = this;
    const limits = new Map<NodeFacts | undefined, number>();
    node.faults = node.faults.filter((fault) => {
      const { origin } = fault;
      const peer = 'peer' in origin ? fleet.at(origin.peer) : origin.via === 'restart' ? node : undefined;
      if (!limits.has(peer)) {
        // Any of a node's peers may be the one that shows best how it ended.
        const concerned = [...new Set([node, ...(peer ? [peer, ...fleet.contactsOf(peer)] : [])])];
        const ends = concerned.map((each) => (each === node ? node.end : fleet.locate(each, each.end, node)));
        const limit = this.settledUpTo(concerned, ends);
        concerned.forEach((each, index) => this.need(each, limit + each.end - (ends[index] as number)));
        limits.set(peer, limit);
      }
      if (fault.time > (limits.get(peer) as number)) return true;
      emit(failureOf(node, fault, causes));
      return false;
    });
  }
}

function standingOf(node: NodeFacts, causes: Causes): NodeStanding {
  const since = undoubtedSince(node, causes.fleet);
  const last = since === undefined ? causes.presenceOf(node).findLast(({ state }) => state !== 'unknown') : undefined;
  const [time, ending] = [since ?? last?.time ?? 0, last?.state === 'off' ? last.origin.root : undefined];
  return {
    node: node.name,
    address: node.addresses[0] ?? '',
    since: time + node.leadAt(time),
    lastRecordAt: node.head?.wall ?? 0,
    end: ending && { type: ending.type, text: ending.text },
  };
}

function failureOf(node: NodeFacts, fault: Fault, causes: Causes): Failure {
  const { origin, time, seq, index, risks, guilty, isPlanned } = fault;
  const cause = causes.of(node, origin);
  return {
    type: 'failure',
    root: cause.root,
    afterMs: Math.max(0, time - cause.time),
    node: node.name,
    seq,
    index,
    risks,
    guilty,
    isPlanned,
  };
}
