import { formatSpan, type Outage, type Span } from '@belay/timeline';
import type { Subject } from '@belay/lab';
import { Violation } from '../safety';
import type { Moment, Truth } from './truth';

/** For a driver's delay, a CE's answer, and the notice of a lost carrier. */
export const TOLERANCE_MS = 7;

type Stretch = { from: number; to: number };
type Placed = Span & { start: number };

const total = (stretches: readonly Stretch[]): number => stretches.reduce((sum, { from, to }) => sum + to - from, 0);

/** The parts of `stretches` that none of `holes` covers. */
function without(stretches: readonly Stretch[], holes: readonly Stretch[]): Stretch[] {
  const cut = (rest: Stretch[], hole: Stretch): Stretch[] =>
    rest.flatMap(({ from, to }) =>
      [
        { from, to: Math.min(to, hole.from) },
        { from: Math.max(from, hole.to), to },
      ].filter((each) => each.to > each.from),
    );
  return holes.reduce(cut, [...stretches]);
}

function stretchesOf(moments: readonly Moment[], within: Stretch, isMeant: (moment: Moment) => boolean): Stretch[] {
  return moments.flatMap((moment, index) => {
    const [from, to] = [Math.max(moment.time, within.from), Math.min(moments[index + 1]?.time ?? Infinity, within.to)];
    return to > from && isMeant(moment) ? { from, to } : [];
  });
}

const CONTRADICTS: Record<Span['state'], (moment: Moment) => boolean> = {
  protected: ({ traffic, hasSpare }) => (traffic !== 'up' && traffic !== 'partly') || !hasSpare,
  unprotected: ({ traffic }) => traffic !== 'up' && traffic !== 'partly',
  down: ({ traffic }) => traffic === 'up',
  'both-forwarding': ({ traffic }) => traffic !== 'both',
  unknown: () => false,
};

/** Compares one circuit's timeline and outages with what really happened to it. */
export class TimelineJudge {
  private readonly spans: Placed[] = [];

  /** `blind` are the times in which no log could show what happened. */
  constructor(
    private readonly truth: Truth,
    private readonly subject: { kind: Subject['kind'] | 'lightpath'; name: string },
    spans: readonly Span[],
    private readonly blind: readonly Stretch[],
    private readonly moments: readonly Moment[],
  ) {
    for (const span of spans) {
      const before = this.spans.at(-1);
      // The timeline's own times are on wall clocks, which a seed sets as it likes. Only they place a log that begins later.
      const isAnchor =
        !before ||
        (before.reason.includes('log begins later') && span.lateMs < TOLERANCE_MS && truth.isBeginning(span.first));
      this.spans.push({ ...span, start: isAnchor ? truth.timeOf(span.first) : before.start + before.lengthMs });
    }
  }

  checkSpans(isJudged: (span: Span) => boolean): void {
    const doubts = this.spans.map(({ start, earlyMs, lateMs }) => ({
      from: start - earlyMs - TOLERANCE_MS,
      to: start + lateMs + TOLERANCE_MS,
    }));
    const last = this.spans.at(-1);
    const end = last ? last.start + last.lengthMs : 0;
    for (const { state, start, lengthMs, reason } of this.spans.filter(isJudged)) {
      const wrong = stretchesOf(this.moments, { from: start, to: start + lengthMs }, CONTRADICTS[state]);
      const holes = [...doubts, ...this.blind, { from: end - TOLERANCE_MS, to: Infinity }];
      const first = without(wrong, holes).find(({ from, to }) => to - from > TOLERANCE_MS);
      if (!first) continue;
      const { traffic, hasSpare } = this.moments.findLast(({ time }) => time <= first.from) as Moment;
      const really = `${traffic}${hasSpare ? '' : ' with no spare'} for ${formatSpan(first.to - first.from)} from ${first.from.toFixed(1)} ms`;
      this.fail(`is ${state} from ${start.toFixed(1)} ms (${reason}), and was ${really}`);
    }
  }

  /** Returns when the outage began. */
  checkOutage({ first, lengthMs, leastMs, mostMs }: Outage): number | undefined {
    const span = this.spans.find(
      (each) =>
        each.first.node === first.node &&
        each.first.seq === first.seq &&
        (each.state === 'down' || each.state === 'both-forwarding'),
    );
    if (!span) return undefined;
    const within = { from: span.start, to: span.start + lengthMs };
    const lostMs = (isLost: (moment: Moment) => boolean): number => total(stretchesOf(this.moments, within, isLost));
    const isBlind = this.blind.some(({ from, to }) => from < within.to && to > within.from);
    const [atMost, atLeast] = [
      lostMs(({ traffic }) => traffic !== 'up'),
      lostMs(({ traffic }) => traffic === 'down' || traffic === 'both'),
    ];
    const slackMs =
      TOLERANCE_MS * (1 + this.spans.filter(({ start }) => start >= within.from && start <= within.to).length);
    if (!isBlind && (leastMs > atMost + slackMs || (mostMs ?? Infinity) < atLeast - slackMs))
      this.fail(
        `was out for ${atLeast.toFixed(1)} ms from ${span.start.toFixed(1)} ms, and its outage is given as ${leastMs} to ${mostMs} ms`,
      );
    return span.start;
  }

  private fail(message: string): never {
    throw new Violation('true timeline', `${this.subject.kind} ${this.subject.name} ${message}`);
  }
}
