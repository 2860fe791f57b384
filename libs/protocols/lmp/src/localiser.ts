import {
  causedBy,
  GATEWAY,
  type Kernel,
  type ObjectRef,
  type Reason,
  type Timers,
  type UnitLogic,
  type ViewRow,
} from '@belay/actors';
import { FaultReport } from './fault-report';
import { isBad, isWorse, signalRef, spanRef, type Direction, type Signal, type Status } from './link-row';
import {
  VERDICT_KIND,
  type LocaliserDecision,
  type LocaliserNotice,
  type LocaliserSettings,
} from './localiser-contract';
import { lmpReasons } from './reasons';
import { Spans, type Span } from './spans';

/** How long a report of a fault waits for the input to fail too, since the two detectors are not equally quick. */
const CORRELATION_MS = 50;
/** After a repair upstream, the time that the neighbour's receiver gets to see the light. */
const RECOVERY_MS = 200;
const UNLOCALISED_AFTER_MS = 5000;

type WithoutLinks<Decision> = Decision extends unknown ? Omit<Decision, 'links'> : never;
/** A decision without its links. Each is a shared constant, so that a Map can group the links that it holds for. */
type Finding = WithoutLinks<LocaliserDecision>;

const ASK_AGAIN: Finding = { type: 'lmp.ask-again' };
const ANSWERS: Record<Status, Finding> = {
  ok: { type: 'lmp.answer', answer: 'ok' },
  degrade: { type: 'lmp.answer', answer: 'degrade' },
  fail: { type: 'lmp.answer', answer: 'fail' },
};
const localised = (direction: Direction): Record<'failed' | 'working', Finding> => ({
  failed: { type: 'lmp.localised', direction, hasFailed: true },
  working: { type: 'lmp.localised', direction, hasFailed: false },
});
const LOCALISED = { transmit: localised('transmit'), receive: localised('receive') };

const SPAN_STATES: Record<Status, string> = { ok: 'clear', degrade: 'degraded', fail: 'guilty' };
const SPAN_REASONS: Record<Status, Reason> = {
  ok: lmpReasons.spanClear(),
  degrade: lmpReasons.spanDegrades(),
  fail: lmpReasons.spanFails(),
};

/** A span is guilty if its signal leaves it worse than it entered (RFC 4204, 6.2). Undefined if either is unknown. */
function judge(input: Signal, output: Signal): Status | undefined {
  if (output === 'unknown') return undefined;
  if (output === 'ok') return 'ok';
  return input === 'unknown' ? undefined : isWorse(output, input) ? output : 'ok';
}

/** Finds the guilty spans to and from this node, by comparing signals across its cross-connects. */
export class Localiser implements UnitLogic<LocaliserSettings, LocaliserNotice> {
  private readonly spans: Spans;
  private readonly report: FaultReport;
  private readonly holdOffs: Timers;
  private readonly recoveries: Timers;
  private readonly verdictTimeouts: Timers;
  private readonly decisions = new Map<Finding, string[]>();

  readonly views: Record<string, () => ViewRow[]> = { faults: () => this.report.rows() };

  constructor(private readonly kernel: Kernel) {
    const spanOf = (name: string): Span => this.spans.get(name) as Span;
    this.spans = new Spans(kernel);
    this.report = new FaultReport(kernel, this.spans);
    this.holdOffs = kernel.timers('hold-off', (name) => this.answer(spanOf(name)));
    this.recoveries = kernel.timers('recovery', (name) => this.decide(ASK_AGAIN, name));
    this.verdictTimeouts = kernel.timers('patience', (name) => this.setUnlocalised(spanOf(name), true));
    kernel.beforeStepEnds(() => {
      for (const [finding, links] of this.decisions) kernel.tell<LocaliserDecision>(GATEWAY, { ...finding, links });
      this.decisions.clear();
      return false;
    });
  }

  configure(settings: LocaliserSettings): void {
    for (const name of this.spans.keepOnly(this.report.configure(settings))) {
      for (const timers of [this.holdOffs, this.recoveries, this.verdictTimeouts]) timers.stop(name);
    }
  }

  told({ links }: LocaliserNotice): void {
    const changed = new Set<Span>();
    const reported = new Set<Span>();
    for (const evidence of links) {
      const isReport = this.spans.get(evidence.name)?.evidence.farSignal !== evidence.farSignal;
      const span = this.spans.update(evidence);
      changed.add(span);
      if (isReport) reported.add(span);
    }
    for (const span of this.spans.withThoseFed(changed)) {
      if (changed.has(span)) this.judgeReceived(span);
      this.correlate(span, reported.has(span));
    }
  }

  /** Judges the incoming span. As its downstream end, this node adopts the upstream neighbour's verdict. */
  private judgeReceived(span: Span): void {
    const { name, signal, verdict, remoteId } = span.evidence;
    const status = isBad(signal) && isBad(verdict) ? verdict : 'ok';
    this.setGuilt(span, 'receive', status, signalRef(name));
    const isAwaiting = isBad(signal) && verdict === undefined && remoteId !== undefined;
    if (!isAwaiting) this.verdictTimeouts.stop(name);
    else if (!this.verdictTimeouts.isRunning(name) && span.unlocalisedSince === undefined)
      this.verdictTimeouts.start(name, UNLOCALISED_AFTER_MS);
    if (!isAwaiting && span.unlocalisedSince !== undefined) this.setUnlocalised(span, false);
    this.report.changed(name);
  }

  private setUnlocalised(span: Span, isUnlocalised: boolean): void {
    const { name } = span.evidence;
    span.unlocalisedSince = isUnlocalised ? this.kernel.time : undefined;
    const [from, to] = isUnlocalised ? ['awaited', 'missing'] : ['missing', 'settled'];
    const reason = isUnlocalised ? lmpReasons.noVerdict(this.report.neighborOf(name)) : lmpReasons.verdictSettled();
    this.kernel.note({ kind: VERDICT_KIND, id: name, from, to, reason: causedBy(reason, signalRef(name)) });
    this.report.changed(name);
  }

  private correlate(span: Span, isReported: boolean): void {
    const { name, feed, farSignal, isUnconfirmed } = span.evidence;
    const before = span.input;
    const fed = isUnconfirmed ? undefined : this.spans.get(feed ?? '')?.evidence.signal;
    const input = (span.input = feed === undefined ? 'ok' : (fed ?? 'unknown'));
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
    this.decide(ANSWERS[answer], name);
    this.setGuilt(span, 'transmit', answer, this.report.farSignalRef(name, remoteId));
  }

  private setGuilt(span: Span, direction: Direction, status: Status, evidence: ObjectRef): void {
    const { name, feed, farSignal } = span.evidence;
    const before = span.guilt[direction]?.status ?? 'ok';
    if (status === before) return;
    span.guilt[direction] = isBad(status) ? { status, since: this.kernel.time } : undefined;
    const isMasked = direction === 'transmit' && !isBad(status) && isBad(farSignal) && feed !== undefined;
    const reason = isMasked ? lmpReasons.faultUpstream() : SPAN_REASONS[status];
    const { kind, id } = spanRef(name, direction);
    this.kernel.note({
      kind,
      id,
      from: SPAN_STATES[before],
      to: SPAN_STATES[status],
      reason: causedBy(reason, isMasked ? signalRef(feed) : evidence),
    });
    this.decide(LOCALISED[direction][status === 'fail' ? 'failed' : 'working'], name);
    this.report.changed(name);
  }

  /** Queues a decision. Those that differ only in their data link are sent as one. */
  private decide(finding: Finding, name: string): void {
    const links = this.decisions.get(finding);
    if (links) links.push(name);
    else this.decisions.set(finding, [name]);
  }
}
