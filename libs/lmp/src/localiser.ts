import { GATEWAY, type Kernel, type ObjectRef, type Timers, type UnitLogic, type ViewRow } from '@belay/actors';
import { FaultReport, type Span } from './fault-report';
import { isBad, isWorse, signalRef, spanRef, type Direction, type Signal, type Status } from './link-row';
import type { Evidence, LocaliserDecision, LocaliserNotice, LocaliserSettings } from './localiser-contract';

/** Darkness reaches both ends of a span together, but their detectors are not equally quick. */
const CORRELATION_MS = 50;
/** After a repair upstream, the time that the neighbour's receiver gets to see the light. */
const RECOVERY_MS = 200;
const UNLOCALISED_AFTER_MS = 5000;

/** RFC 4204, 6.2: a span is guilty if its signal leaves it worse than it entered. Undefined while that cannot be told. */
export function judge(input: Signal, output: Signal): Status | undefined {
  if (output === 'unknown') return undefined;
  if (output === 'ok') return 'ok';
  return input === 'unknown' ? undefined : isWorse(output, input) ? output : 'ok';
}

/** Finds the guilty spans at both their ends, by correlating through the node's cross-connects. */
export class Localiser implements UnitLogic<LocaliserSettings, LocaliserNotice> {
  private readonly spans: Map<string, Span>;
  private readonly report: FaultReport;
  private readonly holdOffs: Timers;
  private readonly recoveries: Timers;
  private readonly patience: Timers;
  private readonly decisions = new Map<string, LocaliserDecision>();

  readonly views: Record<string, () => ViewRow[]> = { faults: () => this.report.rows() };

  constructor(private readonly kernel: Kernel) {
    const spanOf = (name: string): Span => this.spans.get(name) as Span;
    this.spans = kernel.table('spans');
    this.report = new FaultReport(kernel, this.spans);
    this.holdOffs = kernel.timers('hold-off', (name) => this.answer(spanOf(name)));
    this.recoveries = kernel.timers('recovery', (name) => this.decide({ type: 'lmp.ask-again' }, name));
    this.patience = kernel.timers('patience', (name) => {
      spanOf(name).isUnlocalised = true;
      this.report.changed(name);
    });
    kernel.beforeStepEnds(() => {
      for (const decision of this.decisions.values()) kernel.tell(GATEWAY, decision);
      this.decisions.clear();
      return false;
    });
  }

  configure(settings: LocaliserSettings): void {
    const names = this.report.configure(settings);
    for (const name of this.spans.keys()) {
      if (names.has(name)) continue;
      this.spans.delete(name);
      for (const timers of [this.holdOffs, this.recoveries, this.patience]) timers.stop(name);
    }
  }

  told({ links }: LocaliserNotice): void {
    const changed = new Set<string>();
    const reported = new Set<string>();
    for (const evidence of links) {
      const span = this.spans.get(evidence.name) ?? { evidence, input: 'ok', guilt: {} };
      if (!this.spans.has(evidence.name) || span.evidence.farSignal !== evidence.farSignal) reported.add(evidence.name);
      span.evidence = evidence;
      this.spans.set(evidence.name, span);
      changed.add(evidence.name);
    }
    for (const [name, span] of this.spans) {
      if (changed.has(name)) this.judgeReceived(span);
      if (changed.has(name) || changed.has(span.evidence.feed ?? '')) this.correlate(span, reported.has(name));
    }
  }

  /** The downstream end takes the upstream end's word. */
  private judgeReceived(span: Span): void {
    const { name, signal, verdict, remoteId } = span.evidence;
    const status = isBad(signal) && isBad(verdict) ? verdict : 'ok';
    this.setGuilt(span, 'receive', status, signalRef(name));
    const isAwaiting = isBad(signal) && verdict === undefined && remoteId !== undefined;
    if (!isAwaiting) this.patience.stop(name);
    else if (!this.patience.isRunning(name) && !span.isUnlocalised) this.patience.start(name, UNLOCALISED_AFTER_MS);
    span.isUnlocalised &&= isAwaiting;
    this.report.changed(name);
  }

  private correlate(span: Span, isReported: boolean): void {
    const { name, feed, farSignal } = span.evidence;
    const before = span.input;
    const input = (span.input = feed === undefined ? 'ok' : (this.spans.get(feed)?.evidence.signal ?? 'unknown'));
    if (farSignal === 'ok') {
      this.holdOffs.stop(name);
      this.recoveries.stop(name);
      if (isBad(span.guilt.transmit?.status)) this.answer(span);
    } else if (isWorse(before, input) || (before === 'unknown' && input !== before)) {
      this.holdOffs.stop(name);
      this.recoveries.start(name, RECOVERY_MS);
    } else if (judge(input, farSignal) === 'ok') this.answer(span);
    else if (isReported && isBad(farSignal) && !this.recoveries.isRunning(name)) {
      this.holdOffs.start(name, CORRELATION_MS + (feed === undefined ? 0 : this.report.holdOffMsOf(feed)));
    } else if (input !== before && span.guilt.transmit) this.answer(span);
  }

  private answer(span: Span): void {
    const { name, farSignal, remoteId } = span.evidence;
    const answer = judge(span.input, farSignal);
    if (answer === undefined) return;
    this.decide({ type: 'lmp.answer', answer }, name);
    this.setGuilt(span, 'transmit', answer, this.report.farSignalRef(name, remoteId));
  }

  private setGuilt(span: Span, direction: Direction, status: Status, evidence: ObjectRef): void {
    const { name, feed, farSignal } = span.evidence;
    const before = span.guilt[direction]?.status ?? 'ok';
    if (status === before) return;
    span.guilt[direction] = isBad(status) ? { status, since: this.kernel.time } : undefined;
    const isMasked = direction === 'transmit' && !isBad(status) && isBad(farSignal) && feed !== undefined;
    const reason = isBad(status)
      ? `its signal ${status === 'fail' ? 'fails' : 'degrades'} within this span`
      : isMasked
        ? 'the fault lies further upstream'
        : 'no fault is found in this span';
    const state = (each: Status): string => (each === 'ok' ? 'clear' : each === 'fail' ? 'guilty' : 'degraded');
    const { kind, id } = spanRef(name, direction);
    this.kernel.note({
      kind,
      id,
      from: state(before),
      to: state(status),
      reason,
      cause: isMasked ? signalRef(feed) : evidence,
    });
    this.decide({ type: 'lmp.localised', direction, hasFailed: status === 'fail' }, name);
    this.report.changed(name);
  }

  /** Decisions that differ only in their link go as one. */
  private decide<Decision extends LocaliserDecision>(
    decision: Decision extends unknown ? Omit<Decision, 'links'> : never,
    name: Evidence['name'],
  ): void {
    const key = JSON.stringify(decision);
    const batch = this.decisions.get(key) ?? ({ ...decision, links: [] } as unknown as LocaliserDecision);
    batch.links.push(name);
    this.decisions.set(key, batch);
  }
}
