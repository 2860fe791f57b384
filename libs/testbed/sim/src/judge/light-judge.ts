import { nodeOf, type Verb } from '@belay/lab';
import type { Outage, Span } from '@belay/timeline';
import { Violation } from '../safety';
import type { LightPiece } from './light-truth';
import { TimelineJudge, TOLERANCE_MS } from './timeline-judge';
import type { Moment, PlayedStep, Truth } from './truth';

type Stretch = { from: number; to: number };

/** For links to be agreed and tested again. */
const READMISSION_MS = 20_000;
/** For a neighbour's word to get through once it can. */
const HEARSAY_MS = 20_000;
const ENDINGS: readonly Verb[] = ['kill', 'power-off', 'stop'];

const withVerb = (steps: readonly PlayedStep[], ...verbs: Verb[]): PlayedStep[] =>
  steps.filter(({ step }) => verbs.includes(step.verb));
const overlaps = (one: Stretch, other: Stretch): boolean => one.from <= other.to && other.from <= one.to;

/** The steps of the script that touch one lightpath, and what they excuse. */
class Circumstances {
  readonly nodes: string[];
  private readonly steps: PlayedStep[];
  private readonly holdOffMs: number;
  private readonly dampingMs: number;

  constructor(
    private readonly truth: Truth,
    private readonly pieces: readonly LightPiece[],
    private readonly logged: readonly string[],
  ) {
    const nodes = (this.nodes = [...new Set(pieces.flatMap(({ fibres }) => fibres.flat().map(nodeOf)))]);
    this.steps = truth.steps.filter(({ step }) =>
      step.operands.some((each) => nodes.includes(each.split('/')[0] ?? '')),
    );
    const teLinks = truth.world.scenario.nodes
      .filter(({ name }) => nodes.includes(name))
      .flatMap(({ lmp }) => lmp?.neighbors.flatMap((neighbor) => neighbor.teLinks) ?? []);
    this.holdOffMs = teLinks.reduce((sum, { holdOffMs }) => sum + holdOffMs, 0);
    this.dampingMs = Math.max(...teLinks.map(({ flapDampingMs }) => flapDampingMs));
  }

  /** Some receiver is known only by what its node tells a neighbour. */
  get isHearsay(): boolean {
    return this.nodes.some((node) => !this.logged.includes(node) || !this.pieces.some((each) => each.node === node));
  }

  get mayBeUnknown(): boolean {
    return this.isHearsay || withVerb(this.steps, ...ENDINGS, 'fill-disk', 'reload').length > 0;
  }

  /** When a node may hold it to be out of service although light passes: by order, by a report, or while it flaps. */
  get condemned(): Stretch[] {
    const { steps, dampingMs } = this;
    // A crash can lose the end of a report, or the memory of what was lit.
    const crashes = withVerb(steps, 'kill', 'power-off');
    const flapsAmong = (losses: readonly Stretch[]): Stretch[] =>
      losses.filter(
        ({ from }) => losses.filter((each) => overlaps(each, { from: from - dampingMs, to: from })).length > 2,
      );
    const flaps = [withVerb(steps, 'cut', 'signal', 'power-off'), this.darkTimes].flatMap(flapsAmong);
    return [
      ...withVerb(steps, 'reload').map(({ from, to }) => ({ from, to: to + READMISSION_MS })),
      ...withVerb(steps, 'signal').map(({ from, to }) => ({
        from,
        to: crashes.length > 0 ? Infinity : to + dampingMs,
      })),
      ...flaps.map(({ from, to }) => ({ from, to: to + dampingMs })),
    ];
  }

  /** Each loss of its light, also by a fault beyond a foreign node, which is none of its own steps. */
  private get darkTimes(): Stretch[] {
    const times: Stretch[] = [];
    for (const { time, dark } of this.truth.light.moments) {
      const isDark = dark.some((each) => this.pieces.includes(each));
      const last = times.at(-1);
      if (last?.to !== Infinity) times.push(...(isDark ? [{ from: time, to: Infinity }] : []));
      else if (!isDark) last.to = time;
    }
    return times;
  }

  /** When no log can show what the light did. */
  get blind(): Stretch[] {
    const { steps, holdOffMs } = this;
    const freezes = withVerb(steps, 'freeze');
    const losses = withVerb(steps, 'cut', 'power-off');
    const unseen = losses.flatMap((loss) => [
      ...(loss.to - loss.from <= holdOffMs ? [loss] : []),
      // A frozen node's last word stands until it thaws.
      ...freezes.filter((freeze) => overlaps(freeze, loss)),
    ]);
    if (!this.isHearsay) return unseen;
    const lasting = steps
      .filter(({ step }) => step.verb !== 'cut')
      .map(({ from, to }) => ({ from, to: to + HEARSAY_MS }));
    const told = losses.flatMap(({ from, to }) =>
      [from, to].map((time) => ({ from: time, to: time + holdOffMs + 100 })),
    );
    return [...unseen, ...lasting, ...told];
  }

  get moments(): Moment[] {
    const { condemned, pieces } = this;
    const { moments } = this.truth.light;
    const times = [...moments.map(({ time }) => time), ...condemned.flatMap(({ from, to }) => [from, to])];
    return [...new Set(times)]
      .sort((a, b) => a - b)
      .map((time) => {
        const isDark = moments.findLast((each) => each.time <= time)?.dark.some((each) => pieces.includes(each));
        const isCondemned = condemned.some(({ from, to }) => from <= time && time < to);
        return { time, traffic: isDark ? 'down' : isCondemned ? 'partly' : 'up', hasSpare: false };
      });
  }
}

/** Compares one lightpath's timeline and outages with what its light really did. */
export function judgeLightpath(
  truth: Truth,
  spans: readonly Span[],
  outages: readonly Outage[],
  { logged, isWhole }: { logged: readonly string[]; isWhole: boolean },
): void {
  const { circuit: name, nodes } = (spans.at(-1) as Span).heading;
  const objects = spans.flatMap(({ heading }) => heading.objects);
  const pieces = truth.light.pieces.filter(
    ({ node, id, isHandMade }) =>
      objects.includes(`lightpath/${id}`) && (!isHandMade || (nodes.includes(node) && logged.includes(node))),
  );
  // A hand-made lightpath is called after a data link's far end, which a reload may change.
  const isRepointed = truth.steps.some(({ step }) =>
    Object.keys(step.set ?? {}).some((key) => key.endsWith('remote-id')),
  );
  if (pieces.length === 0 && isRepointed) return;
  if (pieces.length === 0) throw new Violation('true timeline', `the scenario has no lightpath ${name}`);
  const { moments, blind, mayBeUnknown } = new Circumstances(truth, pieces, logged);
  const timeline = new TimelineJudge(truth, { kind: 'lightpath', name }, spans, blind, moments);
  timeline.checkSpans(({ outOfService }) => !outOfService);
  for (const outage of outages) timeline.checkOutage(outage);
  const unknown = spans.find((each) => each.state === 'unknown' && !each.outOfService && each.lengthMs > TOLERANCE_MS);
  if (isWhole && !mayBeUnknown && unknown && unknown !== spans.at(-1))
    throw new Violation(
      'true timeline',
      `${name} is unknown for ${unknown.lengthMs} ms though the logs are whole: ${unknown.reason}`,
    );
}
