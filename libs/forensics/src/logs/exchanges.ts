import type { LogRecord } from '@belay/actors';
import type { Archive } from './archive';
import { countBefore, type Chapter, type Entry } from './chapter';
import type { NodeLog } from './node-log';
import type { Passage } from './traffic';

/** How far from the expected place a send is looked for. */
const SEARCH = { skewMs: 3_600_000, segmentsEachWay: 4, flightMs: 1000 };
/** How many of the latest messages each way measure the clocks. */
const SAMPLES = 16;
const CHAPTERS_BACK = 2;

/** How a peer's clocks stood to a node's at some record: add to the node's time to get the peer's. */
export interface Offset {
  log: NodeLog;
  boot: number;
  /** Between the monotonic clocks. */
  atMs: number;
  /** One way; 0 if messages went one way only. */
  flightMs: number;
  /** The latest message from the peer, as the peer sent it. */
  lastSend: Passage;
  /** False if a later message came that the peer's log does not hold. */
  isLatest: boolean;
}

/** A chapter may leave memory, so a send is remembered by its place. */
interface Place {
  log: NodeLog;
  seq: number;
  boot: number;
  at: number;
}

interface Heard {
  receipt: Passage;
  send: Place;
  isOvertaken: boolean;
}

/** Finds, for a message that one log received, the record in which another sent it. Bytes decide, and clocks only break ties. */
export class Exchanges {
  private readonly matched = new WeakMap<Chapter, Map<string, Map<Passage, Place>>>();
  /** The sender's wall clock less the receiver's, as last seen. */
  private readonly skews = new Map<string, number>();
  /** The same of the monotonic clocks, which no one sets, for each pair of boots. */
  private readonly offsets = new Map<string, number>();

  constructor(private readonly archive: Archive) {}

  placeOfSend(receipt: Passage): Place | undefined {
    const { chapter, channel } = receipt;
    const channels = this.matched.get(chapter) ?? new Map<string, Map<Passage, Place>>();
    this.matched.set(chapter, channels);
    const sends = channels.get(channel) ?? this.match(receipt);
    channels.set(channel, sends);
    return sends.get(receipt);
  }

  sendOf(receipt: Passage): Passage | undefined {
    const place = this.placeOfSend(receipt);
    const entry = place?.log.entry(place.seq);
    return entry?.chapter.traffic.of(entry.record.seq).find(({ isSent, bytes }) => isSent && bytes === receipt.bytes);
  }

  /** As NTP does it: the quickest recent message each way bounds the offset, and the path is taken to be symmetric. */
  offsetTo(node: string, from: Entry): Offset | undefined {
    const heard = this.lastHeard(node, from);
    const lastSend = heard[0] && this.sendOf(heard[0].receipt);
    if (!lastSend) return undefined;
    const { boot } = lastSend.record;
    const quickest = (pairs: typeof heard, sentIn: number): number =>
      Math.min(...pairs.filter(({ send }) => send.boot === sentIn).map((p) => p.receipt.record.at - p.send.at));
    const inbound = quickest(heard, boot);
    const outbound = quickest(this.lastHeard(from.record.node, lastSend), from.record.boot);
    return {
      log: lastSend.chapter.log,
      boot,
      atMs: outbound < Infinity ? (outbound - inbound) / 2 : -inbound,
      flightMs: outbound < Infinity ? (outbound + inbound) / 2 : 0,
      lastSend,
      isLatest: !heard[0]?.isOvertaken,
    };
  }

  /** How far a peer's wall clock was ahead of this node's. */
  skewTo(node: string, from: Entry): number | undefined {
    const offset = this.offsetTo(node, from);
    if (!offset) return undefined;
    const { record } = entryAtMonotonic(offset.lastSend, from.record.at + offset.atMs);
    return record.time - record.at + offset.atMs - (from.record.time - from.record.at);
  }

  /** The latest receipts from a node in this boot, newest first. */
  private lastHeard(node: string, { chapter, record }: Entry): Heard[] {
    const heard: Heard[] = [];
    let isOvertaken = false;
    for (let back = 0; back <= CHAPTERS_BACK && heard.length === 0; back++) {
      const passages = (back === 0 ? chapter : chapter.log.chapter(chapter.number - back))?.traffic.passages ?? [];
      let index = countBefore(passages, (passage) => passage.record.seq > record.seq);
      for (
        let receipt;
        (receipt = passages[--index]) && receipt.record.boot === record.boot && heard.length < SAMPLES;
      ) {
        if (receipt.isSent || this.archive.nodeAt(receipt.address) !== node) continue;
        const send = this.placeOfSend(receipt);
        if (send) heard.push({ receipt, send, isOvertaken });
        isOvertaken = true;
      }
    }
    return heard;
  }

  /**
   * Message IDs start again with each session, so one PDU's bytes can recur. All of a connection's receipts therefore
   * vote for the sender's connection that holds most of them.
   */
  private match({ chapter, channel, address, record, protocol }: Passage): Map<Passage, Place> {
    const matches = new Map<Passage, Place>();
    const log = this.archive.logOf(this.archive.nodeAt(address) ?? '', record.time + SEARCH.skewMs / 60);
    if (!log || log === chapter.log) return matches;
    const receipts = chapter.traffic.passages.filter((each) => !each.isSent && each.channel === channel);
    const pair = `${log.node} ${record.node}`;
    const skew = this.skews.get(pair) ?? 0;
    const boots = (sent: LogRecord, got: LogRecord): string => `${pair} ${log.logId} ${sent.boot} ${got.boot}`;
    const distance = ({ record: got }: Passage, { record: sent }: Passage): number => {
      const offset = this.offsets.get(boots(sent, got));
      return Math.abs(offset === undefined ? sent.time - got.time - skew : sent.at - got.at - offset);
    };
    const ballots = new Map<string, Map<Passage, Passage>>();
    const count = (other: Chapter): void => {
      for (const receipt of receipts) {
        for (const send of other.traffic.sent(receipt.bytes)) {
          if (this.archive.nodeAt(send.address) !== record.node || distance(receipt, send) > SEARCH.skewMs) continue;
          const key = protocol === 'ldp' ? `${send.record.boot} ${send.channel}` : '';
          const ballot = ballots.get(key) ?? new Map<Passage, Passage>();
          const rival = ballot.get(receipt);
          if (!rival || distance(receipt, send) < distance(receipt, rival)) ballot.set(receipt, send);
          ballots.set(key, ballot);
        }
      }
    };
    const [first, last] = [receipts[0], receipts.at(-1)].map((each) =>
      log.numberAt({ time: (each as Passage).record.time + skew }),
    ) as [number, number];
    const nearness = (ballot: Map<Passage, Passage>): number =>
      [...ballot].reduce((least, [receipt, send]) => Math.min(least, distance(receipt, send)), Infinity);
    const isFound = (withinMs: number): boolean =>
      [...ballots.values()].some((ballot) => ballot.size === receipts.length && nearness(ballot) < withinMs);
    const visit = (number: number): void => void [log.chapter(number) ?? []].flat().forEach(count);
    for (let number = Math.min(first, last); number <= Math.max(first, last); number++) visit(number);
    for (let reach = 1; reach <= SEARCH.segmentsEachWay && !isFound(SEARCH.flightMs); reach++) {
      visit(Math.min(first, last) - reach);
      visit(Math.max(first, last) + reach);
    }
    const [winner = []] = [...ballots.values()].sort((a, b) => b.size - a.size || nearness(a) - nearness(b));
    for (const [receipt, { record: sent }] of winner) {
      matches.set(receipt, { log, seq: sent.seq, boot: sent.boot, at: sent.at });
      this.skews.set(pair, sent.time - receipt.record.time);
      this.offsets.set(boots(sent, receipt.record), sent.at - receipt.record.at);
    }
    return matches;
  }
}

/** From an entry on, the last record of its boot at or before a time on the monotonic clock. */
export function entryAtMonotonic(start: Entry, at: number): Entry {
  let last = start;
  for (const entry of start.chapter.log.entries(start.record.seq)) {
    if (entry.record.boot !== start.record.boot || entry.record.kind === 'gap' || entry.record.at > at) break;
    last = entry;
  }
  return last;
}
