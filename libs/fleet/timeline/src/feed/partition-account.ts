import { gapText } from '../digest/digest';
import type { CircuitPart, Fact } from '../facts';
import type { Failure, Finding, Outage, Span } from '../findings';
import { Timelines, type Checkpoint, type NodeStanding } from '../fold/timelines';
import type { PlacedPart } from '../listing';
import type { FactBatch } from './batch';
import { Intake, type Position } from './intake';
import { HEAD_EVERY_MS } from './router';
import { type SavedSilence, Silence } from './silence';

/** Which of a partition's findings a service keeps. Each finding has one keeper. */
export interface Share {
  wants(part: CircuitPart): boolean;
  keepsFailures: boolean;
  keepsPseudowires: boolean;
}

export interface NodeEntry extends NodeStanding {
  /** Since when no pulse has come from it, if none comes. */
  silentSince?: number;
  /** Its disk had lost its first records when it was first fed: the time of the earliest that it had. */
  beginsAt?: number;
}

export interface AccountCheckpoint {
  timelines: Checkpoint;
  positions: [string, Position][];
  silence: SavedSilence;
  beginnings: [node: string, time: number][];
}

/** Half of all changes, and no peer gives one of them as its cause. */
const OF_PSEUDOWIRE = /^(pseudowire|pw-probe|pw-mtu) /;

/**
 * A feed that goes on is no log that has ended. A quiet node's next head comes with its first KeepAlive after the
 * router's pause, and until then its pulses vouch for it.
 */
const QUIET_MS = 2.5 * HEAD_EVERY_MS;

/** What one service knows of one partition. */
export class PartitionAccount {
  readonly intake: Intake;
  readonly silence: Silence;
  /** It grows whenever `byCircuit` changes. */
  revision = 0;
  private readonly timelines: Timelines;
  private readonly beginnings: Map<string, number>;
  /** What is not settled of each circuit's timeline. */
  private readonly open = new Map<object, (Span | Outage)[]>();
  private standings: NodeStanding[] | undefined;

  constructor(
    private readonly share: Share,
    checkpoint?: AccountCheckpoint,
  ) {
    this.timelines = new Timelines({ checkpoint: checkpoint?.timelines });
    this.intake = new Intake(new Map(checkpoint?.positions));
    this.silence = new Silence(checkpoint?.silence);
    this.beginnings = new Map(checkpoint?.beginnings);
  }

  get nodes(): NodeEntry[] {
    return (this.standings ??= this.timelines.standings()).map((each) => ({
      ...each,
      silentSince: this.silence.sinceOf(each.node),
      beginsAt: this.beginnings.get(each.node),
    }));
  }

  /** Each circuit's findings that are not settled, as of the last `refresh`. */
  get circuits(): (Span | Outage)[][] {
    return [...this.byCircuit.values()];
  }

  /** The same, by what `partsOf` takes. A circuit has a new list whenever it has changed. */
  get byCircuit(): ReadonlyMap<object, (Span | Outage)[]> {
    for (const circuit of this.open.keys()) if (!this.timelines.holds(circuit)) this.open.delete(circuit);
    return this.open;
  }

  /** Whether `refresh` has anything to do. */
  get isStale(): boolean {
    return this.timelines.hasChanged;
  }

  partsOf(circuit: object): PlacedPart[] {
    return this.timelines.partsOf(circuit);
  }

  /** The faults that are not settled. */
  get failures(): Failure[] {
    return this.timelines.openFailures();
  }

  /** It shares its rows with the account, so serialise it before the next call. */
  save(): AccountCheckpoint {
    const [timelines, silence] = [this.timelines.save(), this.silence.save()];
    return { timelines, positions: [...this.intake.positions], silence, beginnings: [...this.beginnings] };
  }

  /** Returns the facts that are new. `lacking` says that earlier ones were lost, and the node must feed its log again. */
  take(batch: FactBatch): Fact[] | 'lacking' {
    const { node, firstSeq, isHome } = batch;
    const isFirst = !this.intake.positions.get(node)?.seq;
    const taken = this.intake.take(batch);
    if (taken === 'lacking') return taken;
    const { facts, missed } = taken;
    if (missed) this.timelines.interrupt(node, gapText(node, { ...missed, reason: 'dropped by retention' }));
    if (facts.length === 0) return facts;
    const period = facts.find((fact) => fact.type === 'period');
    if (isFirst && firstSeq > 1 && period) this.beginnings.set(node, period.origin.root.time);
    this.silence.enter(node, isHome);
    this.standings = undefined;
    this.timelines.add(
      node,
      facts.flatMap((fact) => this.shared(node, fact)),
    );
    return facts;
  }

  /** Works out the present state of up to `most` circuits that have had a change. */
  refresh(most = Infinity): void {
    const changed = this.timelines.changed(most);
    for (const [circuit, findings] of changed) this.open.set(circuit, findings);
    this.revision += changed.length;
  }

  /** Returns what is now final, which is given only this once. `now` is the wall time at the service. */
  settle(now: number): Finding[] {
    const settled: Finding[] = [];
    this.timelines.settle((finding) => settled.push(finding), now);
    return settled;
  }

  /** The same in steps, of which `settle` is the last. */
  settleInSteps(most: number, emit: (finding: Finding) => void, now: number): Generator<void> {
    return this.timelines.settleInSteps(most, emit, now);
  }

  private shared(node: string, fact: Fact): Fact | [] {
    if (fact.type === 'fault' && !this.share.keepsFailures)
      return fact.isCoreLink ? { ...fact, isReportedElsewhere: true } : [];
    if (fact.type === 'head') return { ...fact, last: { ...fact.last, quietMs: fact.last.quietMs || QUIET_MS } };
    if (fact.type !== 'change') return fact;
    if (fact.fibres || (!this.share.keepsPseudowires && OF_PSEUDOWIRE.test(fact.object))) return [];
    if (!fact.part || this.share.wants(fact.part)) return fact;
    return this.timelines.has(node, fact.object) ? { ...fact, state: 'moved' } : [];
  }
}
