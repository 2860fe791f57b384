import type { CircuitState } from '@belay/circuits';
import { gapText } from '../digest/digest';
import type { CircuitPart, Fact } from '../facts';
import type { Failure, Finding, Heading, Outage, Span } from '../findings';
import { Timelines, type Checkpoint, type NodeStanding } from '../fold/timelines';
import type { FactBatch } from './batch';
import { Intake, type Position } from './intake';

/** Which of a partition's findings a service keeps. Each finding has one keeper. */
export interface Share {
  wants(part: CircuitPart): boolean;
  keepsFailures: boolean;
}

/** A circuit as it stands, with what is not settled of its timeline. */
export interface CircuitEntry {
  heading: Heading;
  state: CircuitState;
  reason: string;
  since: number;
  active: string[];
  /** Those with no `heading` have the entry's. */
  findings: ((Omit<Span, 'heading'> | Omit<Outage, 'heading'>) & { heading?: Heading })[];
}

export interface NodeEntry extends NodeStanding {
  /** Since when no pulse has come from it, if none comes. */
  silentSince?: number;
}

export interface AccountCheckpoint {
  timelines: Checkpoint;
  positions: [string, Position][];
  silent: [node: string, since: number][];
}

/** A gateway sends each of its partitions a pulse at this interval. */
export const PULSE_MS = 5000;
const SILENT_AFTER_MS = 2.5 * PULSE_MS;

function entryOf(findings: readonly (Span | Outage)[]): CircuitEntry | undefined {
  const spans = findings.filter((each) => each.type === 'span');
  const last = spans.at(-1);
  if (!last) return undefined;
  const { heading, state, reason, active } = last;
  const since = spans[spans.findLastIndex((each) => each.state !== state) + 1]?.from ?? last.from;
  const bare = findings.map((each) => (each.heading === heading ? { ...each, heading: undefined } : each));
  return { heading, state, reason, since, active, findings: bare };
}

/** What one service knows of one partition. It reads no clock: `now` is the wall time at the service. */
export class PartitionAccount {
  /** By the `key` of its heading. An entry is replaced, and never changed. */
  circuits = new Map<string, CircuitEntry>();
  /** The faults that are not settled. */
  failures: Failure[] = [];
  private readonly timelines: Timelines;
  private readonly intake: Intake;
  private readonly heardAt = new Map<string, number>();
  private readonly silent: Map<string, number>;

  constructor(
    private readonly share: Share,
    checkpoint?: AccountCheckpoint,
  ) {
    this.timelines = new Timelines({ checkpoint: checkpoint?.timelines });
    this.intake = new Intake(new Map(checkpoint?.positions));
    this.silent = new Map(checkpoint?.silent);
    if (checkpoint) this.refresh('all');
  }

  get nodes(): NodeEntry[] {
    return this.timelines.standings().map((each) => ({ ...each, silentSince: this.silent.get(each.node) }));
  }

  /** It shares its rows with the account, so serialise it before the next call. */
  save(): AccountCheckpoint {
    return { timelines: this.timelines.save(), positions: [...this.intake.positions], silent: [...this.silent] };
  }

  /** Returns the facts that are new. `lacking` says that earlier ones were lost, and the node must feed its log again. */
  take(batch: FactBatch): Fact[] | 'lacking' {
    const taken = this.intake.take(batch);
    if (taken === 'lacking') return taken;
    const { node } = batch;
    if (taken.missed)
      this.timelines.interrupt(node, gapText(node, { ...taken.missed, reason: 'dropped by retention' }));
    if (taken.facts.length > 0)
      this.timelines.add(
        node,
        taken.facts.flatMap((fact) => this.shared(node, fact)),
      );
    return taken.facts;
  }

  /** Returns whether the node had been silent. */
  heard(node: string, now: number): boolean {
    this.heardAt.set(node, now);
    return this.silent.delete(node);
  }

  /** The service has not been listening, so no node is to blame for its silence meanwhile. */
  resumeListening(): void {
    this.heardAt.clear();
  }

  /** Returns whether a node has fallen silent. */
  reviewSilence(now: number): boolean {
    const before = this.silent.size;
    for (const node of this.intake.positions.keys()) {
      const heardAt = this.heardAt.get(node) ?? now;
      this.heardAt.set(node, heardAt);
      if (now - heardAt > SILENT_AFTER_MS && !this.silent.has(node)) this.silent.set(node, heardAt);
    }
    return this.silent.size > before;
  }

  /** Works out the present state: of the circuits that have had a change, or of all. Returns whether there were any. */
  refresh(which: 'changed' | 'all'): boolean {
    const [byKey, failures] = [new Map<string, (Span | Outage)[]>(), [] as Failure[]];
    this.timelines[which === 'all' ? 'rest' : 'changed']((finding) => {
      if (finding.type === 'failure') failures.push(finding);
      else if (!byKey.get(finding.heading.key)?.push(finding)) byKey.set(finding.heading.key, [finding]);
    });
    if (which === 'all') this.circuits = new Map();
    for (const [key, findings] of byKey) {
      const entry = entryOf(findings);
      if (entry) this.circuits.set(key, entry);
    }
    const hadFailures = this.failures.length;
    this.failures = failures;
    return byKey.size > 0 || failures.length !== hadFailures;
  }

  /** Returns what is now final, which is given only this once. */
  settle(): Finding[] {
    const settled: Finding[] = [];
    this.timelines.settle((finding) => settled.push(finding));
    this.refresh('all');
    return settled;
  }

  private shared(node: string, fact: Fact): Fact | [] {
    if (fact.type === 'fault' && !this.share.keepsFailures)
      return fact.isCoreLink ? { ...fact, isReportedElsewhere: true } : [];
    if (fact.type !== 'change' || !fact.part || this.share.wants(fact.part)) return fact;
    return this.timelines.has(node, fact.object) ? { ...fact, state: 'moved' } : [];
  }
}
