import type { Message } from '../facts';
import type { NodeFacts } from './node-facts';
import { byTime, countUpTo, lastUpTo } from './sorted';

/** What to add to a time on one node's steady clock to get the other's, and by how much that may be wrong. */
export interface Offset {
  ms: number;
  doubtMs: number;
}

/** No message arrives before it was sent, so around this time the offset was within these bounds. */
interface Tie {
  time: number;
  least: number;
  most: number;
}

/** Release 0.1.0 numbered each session's messages from 1, so a low ID means the same message only if the clocks nearly agree. */
export const REUSED_IDS = { below: 2 ** 20, withinMs: 10_000 };
const TIE_MS = 1000;
const NEIGHBOURS = 4;
/** Later messages need not have come by the time that a change is settled. */
const LOOK_AHEAD_MS = 100_000;
/** How fast two wall clocks are taken to drift apart. */
const DRIFT = 50e-6;
/** Over a longer path, two clocks that may differ by less are believed, since the path need not be symmetric. */
const AGREEMENT_MS = 4;

const isReused = ({ id }: Message): boolean => Math.abs(id) < REUSED_IDS.below;

/**
 * Calls `pair` with the times at which each message was sent and received. Returns the receipts that have no send.
 * `sentAbout` gives a receipt's time on the sender's clock, as nearly as that is known.
 */
function match(
  sent: readonly Message[],
  received: readonly Message[],
  pair: (sentAt: number, at: number) => void,
  sentAbout: (time: number) => number = (time) => time,
): Message[] {
  const timesById = new Map<number, number[]>();
  for (const { id, time } of sent) if (!timesById.get(id)?.push(time)) timesById.set(id, [time]);
  return received.filter((message) => {
    const about = isReused(message) ? sentAbout(message.time) : message.time;
    const sentAt = timesById.get(message.id)?.reduce((a, b) => (Math.abs(b - about) < Math.abs(a - about) ? b : a));
    if (sentAt === undefined || (isReused(message) && Math.abs(sentAt - about) > REUSED_IDS.withinMs)) return true;
    pair(sentAt, message.time);
    return false;
  });
}

/** If only the sender reuses IDs, the receiver's own messages tell which of its sessions is meant. */
function clockOfSender(sender: NodeFacts, receiver: NodeFacts): (time: number) => number {
  let leads: { time: number; ms: number }[] | undefined;
  return (time) => {
    if (!leads) {
      const [found, answers] = [(leads = [] as { time: number; ms: number }[]), sender.about(receiver, 'received')];
      const distinct = answers.filter((each) => !isReused(each));
      match(receiver.about(sender, 'sent'), distinct, (sentAt, at) => found.push({ time: sentAt, ms: at - sentAt }));
      found.sort(byTime);
    }
    return time + ((lastUpTo(leads, time) ?? leads[0])?.ms ?? 0);
  };
}

function condensed(samples: Tie[]): Tie[] {
  const ties: Tie[] = [];
  for (const sample of samples.sort(byTime)) {
    const last = ties.at(-1);
    if (!last || Math.floor(sample.time / TIE_MS) !== Math.floor(last.time / TIE_MS)) ties.push(sample);
    else [last.least, last.most] = [Math.max(last.least, sample.least), Math.min(last.most, sample.most)];
  }
  return ties;
}

/** Messages that all went one way give only a bound, within which `expectedMs` is believed. */
function offsetAt(ties: readonly Tie[], time: number, expectedMs = 0): Offset {
  const index = countUpTo(ties, time);
  let [least, most] = [-Infinity, Infinity];
  const near = ties.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS);
  const narrow = (tie: Tie): void => {
    const driftMs = DRIFT * Math.abs(time - tie.time);
    [least, most] = [Math.max(least, tie.least - driftMs), Math.min(most, tie.most + driftMs)];
  };
  near.filter((each, at) => at < 2 || each.time < time + LOOK_AHEAD_MS).forEach(narrow);
  // The latest messages may all have gone one way, and bound the offset on one side alone.
  for (let at = index - NEIGHBOURS - 1; at >= 0 && most - least === Infinity; at--) narrow(ties[at] as Tie);
  const isBounded = Number.isFinite(least) && Number.isFinite(most);
  const believedMs = isBounded || Math.abs(expectedMs) <= AGREEMENT_MS ? 0 : expectedMs;
  const nearest = Math.min(Math.max(believedMs, least), most);
  const ms =
    isBounded && (most - least < AGREEMENT_MS || Math.abs(nearest) > AGREEMENT_MS) ? (least + most) / 2 : nearest;
  return { ms, doubtMs: isBounded ? Math.max(Math.abs(ms - least), Math.abs(most - ms)) : 0 };
}

/** Compares two nodes' clocks by the messages that both logs hold. */
export class ClockTies {
  /** By the receiver: what it got from the other node, whose log does not show it. */
  readonly unsent: Map<NodeFacts, Message[]>;
  /** By the two runs. */
  private readonly ties = new Map<number, Map<number, Tie[]>>();

  constructor(
    private readonly one: NodeFacts,
    private readonly other: NodeFacts,
  ) {
    const add = (time: number, far: number, isOutbound: boolean): void => {
      const [own, theirs] = [one.runAt(time), other.runAt(far)];
      const byRun = this.ties.get(own) ?? new Map<number, Tie[]>();
      const sample = { time, least: isOutbound ? -Infinity : far - time, most: isOutbound ? far - time : Infinity };
      if (!byRun.get(theirs)?.push(sample)) this.ties.set(own, byRun.set(theirs, [sample]));
    };
    const unsent = (from: NodeFacts, to: NodeFacts, pair: (sentAt: number, at: number) => void): Message[] =>
      match(from.about(to, 'sent'), to.about(from, 'received'), pair, clockOfSender(from, to));
    this.unsent = new Map([
      [other, unsent(one, other, (sentAt, at) => add(sentAt, at, true))],
      [one, unsent(other, one, (sentAt, at) => add(at, sentAt, false))],
    ]);
    for (const byRun of this.ties.values()) for (const [run, samples] of byRun) byRun.set(run, condensed(samples));
  }

  /** Nothing, if the two runs exchanged no message. */
  between(node: NodeFacts, run: number, time: number, farRun: number, expectedMs = 0): Offset | undefined {
    const ties = node === this.one ? this.ties.get(run)?.get(farRun) : this.ties.get(farRun)?.get(run);
    return ties && this.seenFrom(node, ties, time, expectedMs);
  }

  /**
   * From the two runs that exchanged a message and are the fewest restarts away from these. A steady clock goes on
   * across a restart, unless it was set meanwhile.
   */
  nearest(node: NodeFacts, run: number, time: number, farRun: number): Offset | undefined {
    const [ownRun, theirRun] = node === this.one ? [run, farRun] : [farRun, run];
    const restarts = ({ periods }: NodeFacts, a: number, b: number): number =>
      Math.abs(countUpTo(periods, a) - countUpTo(periods, b));
    let [best, fewest] = [undefined as Tie[] | undefined, Infinity];
    for (const [own, byRun] of this.ties) {
      for (const [theirs, ties] of byRun) {
        const count = restarts(this.one, own, ownRun) + restarts(this.other, theirs, theirRun);
        if (count <= fewest) [best, fewest] = [ties, count];
      }
    }
    return best && this.seenFrom(node, best, time);
  }

  private seenFrom(node: NodeFacts, ties: readonly Tie[], time: number, expectedMs = 0): Offset {
    if (node === this.one) return offsetAt(ties, time, expectedMs);
    const { least, most } = ties[0] as Tie;
    const { ms, doubtMs } = offsetAt(
      ties,
      time - Math.round((Number.isFinite(least) ? least : most) / TIE_MS) * TIE_MS,
      -expectedMs,
    );
    return { ms: -ms, doubtMs };
  }
}
