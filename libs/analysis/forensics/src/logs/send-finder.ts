import type { Archive } from './archive';
import type { Chapter } from './chapter';
import type { NodeLog } from './node-log';
import type { Passage } from './traffic';

/** How far from the expected place a send is looked for. */
const SEARCH = { skewMs: 3_600_000, segmentsEachWay: 4, flightMs: 1000 };
/** A sender's log may seem to begin so long after a receipt. */
const LATE_START_MS = 60_000;

/** A chapter may leave memory, so a send is remembered by its place. */
export interface Place {
  log: NodeLog;
  seq: number;
  boot: number;
  at: number;
}

/** A sender's clocks less a receiver's, as last seen. */
class Clocks {
  skewMs = 0;
  /** Of the monotonic clocks, which no one sets: by the sender's boot, and then the receiver's. */
  private readonly offsetsMs: (number | undefined)[][] = [];

  /** How far a send lies from where the receipt leads one to expect it. */
  distanceMs({ record: got }: Passage, { record: sent }: Passage): number {
    const offsetMs = this.offsetsMs[sent.boot]?.[got.boot];
    return Math.abs(offsetMs === undefined ? sent.time - got.time - this.skewMs : sent.at - got.at - offsetMs);
  }

  learn({ record: got }: Passage, { record: sent }: Passage): void {
    this.skewMs = sent.time - got.time;
    (this.offsetsMs[sent.boot] ??= [])[got.boot] = sent.at - got.at;
  }
}

/** The receipts that one of the sender's connections could account for, each with its nearest send. */
class Ballot {
  readonly sends = new Map<Passage, { send: Passage; distanceMs: number }>();
  nearestMs = Infinity;

  add(receipt: Passage, send: Passage, distanceMs: number): void {
    if (distanceMs >= (this.sends.get(receipt)?.distanceMs ?? Infinity)) return;
    this.sends.set(receipt, { send, distanceMs });
    this.nearestMs = Math.min(this.nearestMs, distanceMs);
  }
}

/** Finds, for a message that one log received, where another sent it. Bytes decide, and clocks only break ties. */
export class SendFinder {
  private readonly found = new WeakMap<Chapter, Map<string, Map<Passage, Place>>>();
  private readonly clocks = new Map<string, Clocks>();

  constructor(private readonly archive: Archive) {}

  placeOf(receipt: Passage): Place | undefined {
    const { chapter, channel } = receipt;
    const channels = this.found.get(chapter) ?? new Map<string, Map<Passage, Place>>();
    this.found.set(chapter, channels);
    const places = channels.get(channel) ?? this.findAll(receipt);
    channels.set(channel, places);
    return places.get(receipt);
  }

  /** For all of a chapter's receipts on the channel of this one. */
  private findAll({ chapter, channel, address, record }: Passage): Map<Passage, Place> {
    const places = new Map<Passage, Place>();
    const log = this.archive.logOf(this.archive.nodeAt(address) ?? '', record.time + LATE_START_MS);
    if (!log || log === chapter.log) return places;
    const pair = `${log.node} ${log.logId} ${record.node}`;
    const clocks = this.clocks.get(pair) ?? new Clocks();
    this.clocks.set(pair, clocks);
    const receipts = chapter.traffic.passages.filter((each) => !each.isSent && each.channel === channel);
    for (const [receipt, { send }] of this.vote(receipts, log, clocks)?.sends ?? []) {
      const { seq, boot, at } = send.record;
      places.set(receipt, { log, seq, boot, at });
      clocks.learn(receipt, send);
    }
    return places;
  }

  /**
   * Message IDs start again with each session, so one PDU's bytes can recur. All of a connection's receipts therefore
   * vote for the sender's connection that holds most of them.
   */
  private vote(receipts: Passage[], log: NodeLog, clocks: Clocks): Ballot | undefined {
    const ballots = new Map<string, Ballot>();
    const count = (number: number): void => {
      const traffic = log.chapter(number)?.traffic;
      for (const receipt of receipts) {
        for (const send of traffic?.sent(receipt.bytes) ?? []) {
          const distanceMs = clocks.distanceMs(receipt, send);
          if (distanceMs > SEARCH.skewMs || this.archive.nodeAt(send.address) !== receipt.record.node) continue;
          const connection = send.protocol === 'ldp' ? `${send.record.boot} ${send.channel}` : '';
          const ballot = ballots.get(connection) ?? new Ballot();
          ballots.set(connection, ballot);
          ballot.add(receipt, send, distanceMs);
        }
      }
    };
    const isCertain = ({ sends, nearestMs }: Ballot): boolean =>
      sends.size === receipts.length && nearestMs < SEARCH.flightMs;
    const ends = [receipts[0], receipts.at(-1)] as Passage[];
    const expected = ends.map(({ record }) => log.numberAt({ time: record.time + clocks.skewMs }));
    const [first, last] = [Math.min(...expected), Math.max(...expected)];
    for (let number = first; number <= last; number++) count(number);
    for (let reach = 1; reach <= SEARCH.segmentsEachWay && ![...ballots.values()].some(isCertain); reach++) {
      count(first - reach);
      count(last + reach);
    }
    return [...ballots.values()].sort((a, b) => b.sends.size - a.sends.size || a.nearestMs - b.nearestMs)[0];
  }
}
