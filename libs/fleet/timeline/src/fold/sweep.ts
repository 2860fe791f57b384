import { sameJson } from '@belay/actors';
import { byName } from '@belay/circuits';
import { SLOWEST_MS } from '../digest/probe-timing';
import { CLOCK, type Change, type CircuitPart } from '../facts';
import type { Finding, Heading } from '../findings';
import { alignRuns, byTrust } from './align-runs';
import type { Cause, Causes } from './causes';
import { Lane, type LanePlace, layoutsOf } from './lane';
import { isRemoved, partiesOf, verdictOf } from './lane-evidence';
import type { NodeFacts } from './node-facts';
import { RETURN_MS, TimelineWriter, type OpenTimeline, type Turn } from './timeline-writer';
import type { Verdict } from './verdict';

/** How far a circuit's timeline has been made. It is plain JSON. */
export interface Progress {
  /** The nodes whose runs began first come first, and the others' clocks are set by theirs. */
  lanes: LanePlace[];
  time?: number;
  open?: OpenTimeline;
  /** While it is down by the word of probes alone: when they found the fault. */
  probedAt?: number;
}

/** A sweep of the copy leaves the original as it is. What a sweep only ever replaces is shared. */
export function copyOf({ lanes, time, open, probedAt }: Progress): Progress {
  const { span, outage } = open ?? {};
  return {
    lanes: lanes.map((lane) => ({ ...lane })),
    time,
    open: open && {
      ...open,
      span: span && { ...span },
      outage: outage && { ...outage, found: { ...outage.found }, doubts: { ...outage.doubts } },
    },
    probedAt,
  };
}

/** Clocks are compared anew after this time. */
const RECOMPARE_MS = 1000;
/** Wall clocks that differ by less agree. */
const AGREEMENT_MS = 1000;

const byLightpathName = (a: CircuitPart, b: CircuitPart): number =>
  byName({ ...a, circuit: a.id }, { ...b, circuit: b.id });

/** Runs that begin together are taken by name, so that it does not matter whose facts came first. */
const inOrderOfRuns = (a: LanePlace, b: LanePlace): number =>
  Number(a.run === undefined) - Number(b.run === undefined) || (a.run !== undefined ? 0 : a.node < b.node ? -1 : 1);

/** Takes the changes of a circuit's nodes in their true order, and judges the circuit after each. */
export class Sweep {
  readonly lanes: Lane[];
  /** The addresses of its parties that have given no facts. */
  readonly strangers: string[] = [];
  private readonly verdicts = new Map<string, Verdict>();
  private writer: TimelineWriter | undefined;
  private comparedAt = -Infinity;

  constructor(
    private readonly progress: Progress,
    private readonly causes: Causes,
    private readonly emit: (finding: Finding) => void,
  ) {
    const { fleet } = causes;
    const factsOf = ({ node }: LanePlace): NodeFacts => fleet.nodes.get(node) as NodeFacts;
    for (const place of [...progress.lanes]) {
      const layouts = layoutsOf(factsOf(place), place).flat();
      for (const party of layouts.flatMap(({ part }) => (part ? partiesOf(part) : []))) {
        const node = fleet.at(party)?.name;
        if (node === undefined) this.strangers.push(party.address);
        else if (!progress.lanes.some((each) => each.node === node)) progress.lanes.push({ node, offsetMs: 0 });
      }
    }
    progress.lanes.sort(inOrderOfRuns);
    this.lanes = progress.lanes.map((place) => new Lane(factsOf(place), place, causes.presenceOf(factsOf(place))));
    this.writer = progress.open && new TimelineWriter(progress.open, emit);
    this.compareClocks(progress.time ?? -Infinity);
  }

  /** Where each node's facts end, on the timeline's clock. */
  get ends(): number[] {
    return this.lanes.map(({ facts, place, nextOffsetMs }) => facts.end + (nextOffsetMs ?? place.offsetMs));
  }

  /** Whether a node has recorded a change that has not been taken. */
  get isBehind(): boolean {
    return this.lanes.some(({ next, facts }) => next && next.time <= facts.end) || this.isRemoved;
  }

  private get isRemoved(): boolean {
    return this.progress.open?.span?.outOfService === 'removed';
  }

  /** Takes the changes up to the time that `limit` gives, which moves as the clocks are compared. */
  advance(limit: () => number): void {
    const settledAt = this.progress.time ?? -Infinity;
    // What has come too late to be placed counts from here on.
    let late = this.writer && this.lanes.find(({ presence }) => presence);
    for (let until = limit(); ;) {
      let lane = this.lanes[0] as Lane;
      for (const each of this.lanes) if (each.nextTime < lane.nextTime) lane = each;
      const { nextTime, nextRun } = lane;
      if (late && nextTime >= settledAt) {
        this.judge(settledAt, late, { ...(late.presence as Change), isMove: false, earlyMs: 0, lateMs: 0 });
        late = undefined;
      }
      if (nextTime === Infinity) return;
      if (nextTime >= this.comparedAt + RECOMPARE_MS) {
        this.compareClocks(nextTime);
        until = limit();
        continue;
      }
      if (nextTime > until) return;
      const time = (this.progress.time = Math.max(this.progress.time ?? -Infinity, nextTime));
      if (nextRun !== undefined) this.beginRun(lane, nextRun);
      const [layout, leadMs] = [lane.layout, lane.leadMs];
      const change = lane.take();
      if (nextRun !== undefined || lane.nextRun !== undefined || lane.leadMs !== leadMs) {
        this.compareClocks(time);
        until = limit();
      }
      if (lane.layout !== layout && !lane.hasMoved) this.rename(time, lane);
      if (!late && change.object !== CLOCK) this.judge(time, lane, change);
    }
  }

  /** Ends what is open, as it stands at a time. */
  end(time: number): void {
    this.writer?.end(Math.max(time, this.progress.time ?? time));
  }

  /** Whether the circuit was removed too long before a time to come back as the same one. */
  isGoneBy(time: number): boolean {
    return this.isRemoved && time - (this.progress.time ?? time) > RETURN_MS;
  }

  private beginRun(lane: Lane, run: number): void {
    const { place } = lane;
    [place.run, place.offsetMs, lane.nextOffsetMs] = [run, lane.nextOffsetMs ?? place.offsetMs, undefined];
    this.lanes.push(...this.lanes.splice(this.lanes.indexOf(lane), 1));
    this.progress.lanes = this.lanes.map((each) => each.place);
  }

  private compareClocks(around: number): void {
    const { lanes } = this;
    // On a grid, so that the result is the same wherever the sweep was interrupted.
    const time = (this.comparedAt = Math.floor(around / RECOMPARE_MS) * RECOMPARE_MS);
    const present = lanes.flatMap((lane) => {
      const { run, offsetMs } = lane.place;
      return run === undefined
        ? []
        : {
            lane,
            facts: lane.facts,
            run,
            time: time - Math.round(offsetMs / RECOMPARE_MS) * RECOMPARE_MS,
            offsetMs,
            doubtMs: 0,
          };
    });
    const coming = lanes.flatMap((lane) => {
      const { nextRun: run, next, facts, place } = lane;
      return run === undefined
        ? []
        : { lane, facts, run, time: (next as Change).time, offsetMs: place.offsetMs, doubtMs: 0 };
    });
    alignRuns([...present, ...coming.toSorted(byTrust)], this.causes.fleet);
    for (const { lane, offsetMs, doubtMs } of present) [lane.place.offsetMs, lane.doubtMs] = [offsetMs, doubtMs];
    for (const { lane, offsetMs } of coming) lane.nextOffsetMs = offsetMs;
    this.followWallClocks(present.map(({ lane }) => lane));
  }

  /** Times are shown on the wall clock that most nodes agree with, or of equal ones on the one that was shown before. */
  private followWallClocks(lanes: readonly Lane[]): void {
    const { open, time } = this.progress;
    if (!open || time === undefined) return;
    const walls = lanes.map(({ leadMs, place }) => leadMs - place.offsetMs);
    const supportOf = (wallMs: number): number => walls.filter((each) => Math.abs(each - wallMs) < AGREEMENT_MS).length;
    const before = open.wallMs;
    const [best = before] = walls.toSorted(
      (a, b) => supportOf(b) - supportOf(a) || Math.abs(a - before) - Math.abs(b - before),
    );
    open.wallMs = best;
    if (Math.abs(best - before) >= AGREEMENT_MS) this.writer?.split(time);
  }

  private heading(): Heading {
    const known = this.lanes.filter(({ layout }) => layout).sort((a, b) => (a.facts.name < b.facts.name ? -1 : 1));
    const parts = known.flatMap(({ layout }) => layout?.part ?? []);
    const [first] = parts[0]?.light ? parts.toSorted(byLightpathName) : parts;
    const addresses = [
      ...known.flatMap(({ facts }) => facts.addresses.slice(0, 1)),
      ...parts.flatMap(partiesOf).map(({ address }) => address),
    ];
    const circuit = first?.id ?? '';
    return {
      key: this.progress.open?.heading.key ?? (first?.isUnnamed ? `${circuit} ${addresses.sort()[0]}` : circuit),
      circuit,
      customer: parts.find(({ customer }) => customer !== undefined)?.customer ?? null,
      description: parts.find(({ description }) => description !== undefined)?.description,
      owner: parts.find(({ owner }) => owner !== undefined)?.owner,
      nodes: this.lanes.map(({ facts }) => facts.name).sort(),
      objects: [...new Set(parts.flatMap(({ objects }) => objects))],
    };
  }

  private rename(time: number, { layout, leadMs, place }: Lane): void {
    const { progress } = this;
    const heading = this.heading();
    if (!progress.open) {
      const setUp = layout?.state !== 'new' ? undefined : layout.origin?.root.type === 'start' ? 'starting' : 'new';
      progress.open = { heading, wallMs: leadMs - place.offsetMs, setUp, active: [] };
      this.writer = new TimelineWriter(progress.open, this.emit);
      return this.compareClocks(time);
    }
    const { open } = progress;
    if (layout?.state === 'configured' && layout.origin?.root.type !== 'reload' && !open.active.length)
      open.setUp = undefined;
    if (sameJson(heading, open.heading)) return;
    const isSold = heading.customer !== open.heading.customer;
    open.heading = heading;
    if (isSold && !open.setUp) this.writer?.split(time);
    else if (open.span) open.span.heading = heading;
  }

  private judge(time: number, lane: Lane, change: Change): void {
    if (lane.hasMoved && !this.lanes.some(({ part }) => part)) {
      this.end(time);
      [this.writer, this.progress.open] = [undefined, undefined];
    }
    // Once it has been removed, only a record can bring it back, and no lack of one.
    if (!this.writer || (this.isRemoved && !this.lanes.some(({ part }) => part))) return;
    let signature = '';
    for (const each of this.lanes) signature += `${each.facts.name} ${each.signature},`;
    let verdict = this.verdicts.get(signature);
    if (!verdict) this.verdicts.set(signature, (verdict = verdictOf(this.lanes, this.causes.fleet)));
    const cause = (): Cause => {
      const origin = change.origin ?? lane.presence?.origin;
      if (!origin) throw new Error('a change comes before its node has started');
      const found = this.causes.of(lane.facts, origin);
      return { root: found.root, time: found.time + time - change.time, lengthMs: found.lengthMs };
    };
    const turn: Turn = { time, node: lane.facts.name, change, mendedMs: 0, clockDoubtMs: lane.doubtMs, cause };
    this.writer.turn(verdict, Object.assign(turn, this.doubtsOfProbes(turn, verdict)), isRemoved(this.lanes));
  }

  /** Probes show that a path had failed by the time that they found it, and not that it stayed so. */
  private doubtsOfProbes({ time, change, cause }: Turn, verdict: Verdict): Partial<Turn> {
    const { progress } = this;
    const before = progress.probedAt;
    const foundAt = verdict.restsOnProbes && Math.max(...this.lanes.map((each) => each.pathFaultFoundAt));
    progress.probedAt = foundAt || undefined;
    if (!foundAt) return before === undefined ? {} : { mendedMs: Math.max(0, Math.min(time - before, SLOWEST_MS)) };
    if (before !== undefined) return {};
    // A gateway that stands still answers no probe, and its data plane forwards until the lease runs out.
    const { time: stalledAt, lengthMs = -Infinity } = cause();
    return { change: { ...change, lateMs: Math.max(change.lateMs, foundAt - time, stalledAt + lengthMs - time) } };
  }
}
