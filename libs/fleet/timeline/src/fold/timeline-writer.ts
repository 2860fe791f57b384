import type { Change, Root } from '../facts';
import type { Finding, Heading, Outage, Span } from '../findings';
import type { Cause } from './causes';
import type { Verdict } from './verdict';
import { PRESENCE } from './presence';

/** The change that has led to a new verdict. */
export interface Turn {
  /** On the timeline's steady clock. */
  time: number;
  node: string;
  change: Change;
  /** How wrong the node's clock may be, against the timeline's. */
  clockDoubtMs: number;
  /** For so long before, a path that probes had found failed may have been mended. */
  mendedMs?: number;
  /** On the timeline's clock. */
  cause: () => Cause;
}

type Doubts = { node: string; earlyMs: number; lateMs: number; clockMs: number };

/** What is still open of a circuit's timeline. It is plain JSON. */
export interface OpenTimeline {
  heading: Heading;
  /** Added to the timeline's steady time, it gives the time that is shown. */
  wallMs: number;
  /** Absent once the circuit has forwarded, or may have before the logs begin. */
  setUp?: 'new' | 'starting';
  span?: Span & { start: number };
  outage?: { found: Outage; start: number; doubts: Doubts; before: string[]; isStartUnknown: boolean };
  /** The nodes that forwarded it last. */
  active: string[];
  /** The root of the last move that was seen while the state was unknown. */
  unseenMove?: string;
}

/** A circuit that comes back within this time was removed by mistake, and was down meanwhile. */
export const RETURN_MS = 86_400_000;

const SAME_TIME_MS = 5;

const isOutage = ({ state }: Pick<Verdict, 'state'>): boolean => state === 'down' || state === 'both-forwarding';
const rounded = (ms: number): number => Math.round(Math.max(0, ms) * 1000) / 1000;
const doubtsOf = ({ node, change: { earlyMs, lateMs }, mendedMs = 0, clockDoubtMs }: Turn): Doubts => ({
  node,
  earlyMs: Math.max(earlyMs, mendedMs),
  lateMs,
  clockMs: clockDoubtMs,
});

/** Makes a circuit's verdicts, in order, into spans and outages. */
export class TimelineWriter {
  constructor(
    private readonly open: OpenTimeline,
    private readonly emit: (finding: Finding) => void,
  ) {}

  /** `isRemoved` says that no node has the circuit any more. */
  turn(verdict: Verdict, turn: Turn, isRemoved: boolean): void {
    const { open } = this;
    const { span } = open;
    const { state, reason, active } = verdict;
    if (state !== 'down' && state !== 'unknown') open.setUp = undefined;
    if (state === 'unknown' && turn.change.isMove && !open.outage) this.movedUnseen(turn);
    const isSettingUp = state === 'down' || verdict.isEarly;
    const outOfService = (isSettingUp ? open.setUp : undefined) ?? (isRemoved ? 'removed' : undefined);
    const isSame =
      span?.state === state && span.outOfService === outOfService && (state !== 'unknown' || span.reason === reason);
    if (!isSame) {
      this.closeSpan(turn.time, true);
      if (!isOutage(verdict)) this.closeOutage(turn.time, turn, verdict);
      else if (!open.outage && !open.setUp) this.openOutage(turn, span, verdict);
      if (open.outage) open.outage.found.isRemoved = isRemoved || undefined;
      const { earlyMs, lateMs } = doubtsOf(turn);
      const [from, start, isPlanned] = [turn.time + open.wallMs, turn.time, open.outage?.found.root.isPlanned];
      const doubts = { earlyMs: earlyMs + turn.clockDoubtMs, lateMs: lateMs + turn.clockDoubtMs };
      open.span = {
        type: 'span',
        heading: open.heading,
        state,
        reason,
        from,
        lengthMs: 0,
        earlyMs: doubts.earlyMs,
        lateMs: doubts.lateMs,
        isPlanned,
        active,
        first: { node: turn.node, seq: turn.change.seq },
        outOfService,
        start,
      };
    }
    // The reason is that of the span's end, since it is shown as the circuit's present one.
    if (isSame && span && state !== 'down') span.reason = reason;
    if (isSame && state === 'down') this.addDoubt(turn);
    if (open.span) Object.assign(open.span, { active, unproven: verdict.unproven });
    if (state === 'protected' || state === 'unprotected') open.active = active;
  }

  /** A loss that is dated back to the last packet may hide a time in which the circuit had recovered, and so may a probe. */
  private addDoubt({ time, change, mendedMs = 0 }: Turn): void {
    const { span, outage } = this.open;
    const { earlyMs, lateMs } = change.isMove ? change : { earlyMs: 0, lateMs: 0 };
    const doubtedUntil = Math.max(time, (span?.start ?? 0) + (span?.lateMs ?? 0));
    const moreMs = mendedMs + Math.max(0, time + lateMs - doubtedUntil);
    if (moreMs < SAME_TIME_MS) return;
    this.split(time);
    if (this.open.span) Object.assign(this.open.span, { earlyMs: Math.max(earlyMs, mendedMs), lateMs });
    if (outage) outage.doubts.lateMs += moreMs;
  }

  /** The wall clocks have stepped, or the circuit has another customer, so what follows is a span of its own. */
  split(time: number): void {
    const { open } = this;
    const { span } = open;
    this.closeSpan(time, true);
    open.span = span && {
      ...span,
      heading: open.heading,
      from: time + open.wallMs,
      start: time,
      earlyMs: 0,
      lateMs: 0,
    };
  }

  /** The logs go no further. */
  end(time: number): void {
    const { span } = this.open;
    this.closeSpan(time, false);
    this.closeOutage(span?.outOfService === 'removed' ? span.start : time);
  }

  private closeSpan(time: number, isFollowed: boolean): void {
    const { open } = this;
    if (!open.span) return;
    const { start, ...span } = open.span;
    span.lengthMs = Math.max(0, time - start);
    if (span.outOfService === 'removed' && isFollowed && span.lengthMs < RETURN_MS) span.outOfService = undefined;
    if (open.outage && span.state === 'both-forwarding') open.outage.found.bothForwardingMs += span.lengthMs;
    open.span = undefined;
    if (span.lengthMs > 0 || !isFollowed) this.emit(span);
  }

  private outageAt(turn: Turn, { root, time }: Cause): Outage {
    const { heading, wallMs } = this.open;
    const first = { node: turn.node, seq: turn.change.seq };
    const afterMs = Math.max(0, turn.time - time);
    // Where the clocks agree, the root's own record gives the time more exactly.
    const start =
      Math.abs(root.time + afterMs - turn.time - wallMs) < SAME_TIME_MS ? root.time + afterMs : turn.time + wallMs;
    return {
      ...{ type: 'outage', heading, root, afterMs, start, first },
      ...{ lengthMs: 0, leastMs: 0, mostMs: null, bothForwardingMs: 0, outcome: 'unknown', from: null, to: null },
    };
  }

  private openOutage(turn: Turn, before: OpenTimeline['span'], { isPlanned }: Verdict): void {
    const { open } = this;
    const wasUnknown = !before || before.state === 'unknown';
    const isStartUnknown = wasUnknown && !turn.change.isMove;
    const note = isStartUnknown ? (before?.reason ?? `${turn.node}'s log begins later.`) : undefined;
    const cause = turn.cause();
    const text = 'the outage began before what the logs show';
    const unknown: Root = {
      ...cause.root,
      type: 'unknown',
      key: `${turn.node}#${turn.change.seq} begins`,
      text,
      note,
      isPlanned: undefined,
    };
    const found = { ...this.outageAt(turn, isStartUnknown ? { root: unknown, time: turn.time } : cause), note };
    if (isPlanned) found.root = { ...found.root, isPlanned };
    const doubts = doubtsOf(turn);
    if (wasUnknown) doubts.earlyMs += turn.time - (before?.start ?? turn.time);
    open.outage = { found, start: turn.time, doubts, before: open.active, isStartUnknown };
  }

  private closeOutage(time: number, turn?: Turn, verdict?: Verdict): void {
    const { outage } = this.open;
    if (!outage) return;
    this.open.outage = undefined;
    const { found, start, doubts, before, isStartUnknown } = outage;
    const isEndKnown = turn !== undefined && verdict?.state !== 'unknown';
    const end = turn ? doubtsOf(turn) : doubts;
    const clockMs = end.node === doubts.node ? 0 : end.clockMs + doubts.clockMs;
    const lengthMs = time - start;
    const after = isEndKnown ? (verdict?.active ?? []) : [];
    const from =
      before.find((node) => node === found.first.node && (!isEndKnown || !after.includes(node))) ??
      before.find((node) => !after.includes(node));
    const stayed = [found.first.node, ...after].find((node) => before.includes(node)) ?? null;
    const isBoth = found.bothForwardingMs > clockMs;
    this.emit({
      ...found,
      lengthMs: rounded(lengthMs),
      leastMs: rounded(lengthMs - doubts.lateMs - (turn ? end.earlyMs : 0) - clockMs),
      mostMs: isEndKnown && !isStartUnknown ? rounded(lengthMs + doubts.earlyMs + end.lateMs + clockMs) : null,
      bothForwardingMs: rounded(found.bothForwardingMs),
      outcome: isBoth
        ? 'both-forwarding'
        : isStartUnknown || verdict?.state === 'unknown'
          ? 'unknown'
          : turn
            ? 'recovered'
            : 'down',
      from: from ?? stayed,
      to: isEndKnown ? (after.find((node) => !before.includes(node)) ?? stayed) : null,
      last: turn && isEndKnown ? { node: turn.node, seq: turn.change.seq } : undefined,
      note: found.note ?? (verdict?.state === 'unknown' ? verdict.reason : undefined),
    });
  }

  /** A node began or ceased to forward while another's log is missing, so there was an outage of which no more is known. */
  private movedUnseen(turn: Turn): void {
    const { open } = this;
    const { object, state, origin } = turn.change;
    const isGain = state === 'active' || state === 'forwarding';
    const isTakeover =
      origin?.via === 'silence' || (origin?.via === 'peer' && /^(bundle|switchover) /.test(origin.object ?? ''));
    if (object === PRESENCE || /^(pw-|lightpath)/.test(object) || (open.setUp && isGain && !isTakeover)) return;
    const cause = turn.cause();
    if (cause.root.key === open.unseenMove || cause.root.type === 'start') return;
    open.unseenMove = cause.root.key;
    const note = open.span?.state === 'unknown' ? open.span.reason : undefined;
    this.emit({ ...this.outageAt(turn, cause), from: isGain ? null : turn.node, to: isGain ? turn.node : null, note });
  }
}
