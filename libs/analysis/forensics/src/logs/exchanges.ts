import { countBefore } from './loaded-segment';
import type { Entry, NodeLog, WireMessage } from './node-log';
import { SendFinder, type LogDirectory, type Place } from './send-finder';

/** The clock offset is estimated from this many of the latest messages in each direction. */
const SAMPLES = 16;
const SEGMENTS_BACK = 2;

/** The offset of a peer's clock from a node's at some record: add it to the node's time to get the peer's. */
export interface Offset {
  log: NodeLog;
  boot: number;
  /** Between the monotonic clocks. */
  atMs: number;
  /** One way; 0 if messages went one way only. */
  flightMs: number;
  /** The latest message from the peer, as the peer sent it. */
  lastSend: WireMessage;
  lastReceipt: WireMessage;
  /** False if a later message came that the peer's log does not hold. */
  isLatest: boolean;
}

interface Heard {
  receipt: WireMessage;
  send: Place;
  isOvertaken: boolean;
}

/** Matches received messages to their sends in other logs, and estimates clock offsets from them. */
export class Exchanges {
  private readonly finder: SendFinder;

  constructor(private readonly archive: LogDirectory) {
    this.finder = new SendFinder(archive);
  }

  placeOfSend(receipt: WireMessage): Place | undefined {
    return this.finder.placeOf(receipt);
  }

  sendOf(receipt: WireMessage): WireMessage | undefined {
    const place = this.placeOfSend(receipt);
    const entry = place?.log.entry(place.seq);
    return entry?.segment.traffic.of(entry.record.seq).find(({ isSent, bytes }) => isSent && bytes === receipt.bytes);
  }

  /** As NTP does it: the quickest recent message each way bounds the offset, and the path is taken to be symmetric. */
  offsetTo(node: string, from: Entry): Offset | undefined {
    const heard = this.lastHeard(node, from);
    const lastReceipt = heard[0]?.receipt;
    const lastSend = lastReceipt && this.sendOf(lastReceipt);
    if (!lastSend) return undefined;
    const { boot } = lastSend.record;
    const quickest = (pairs: typeof heard, sentIn: number): number =>
      Math.min(...pairs.filter(({ send }) => send.boot === sentIn).map((p) => p.receipt.record.at - p.send.at));
    const inbound = quickest(heard, boot);
    const outbound = quickest(this.lastHeard(from.record.node, lastSend), from.record.boot);
    return {
      log: lastSend.segment.log,
      boot,
      atMs: outbound < Infinity ? (outbound - inbound) / 2 : -inbound,
      flightMs: outbound < Infinity ? (outbound + inbound) / 2 : 0,
      lastSend,
      lastReceipt,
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
  private lastHeard(node: string, { segment, record }: Entry): Heard[] {
    const heard: Heard[] = [];
    let isOvertaken = false;
    for (let back = 0; back <= SEGMENTS_BACK && heard.length === 0; back++) {
      const wireMessages =
        (back === 0 ? segment : segment.log.loadSegment(segment.number - back))?.traffic.wireMessages ?? [];
      const end = countBefore(wireMessages, (wireMessage) => wireMessage.record.seq > record.seq);
      for (let index = end - 1; index >= 0 && heard.length < SAMPLES; index--) {
        const receipt = wireMessages[index] as WireMessage;
        if (receipt.record.boot !== record.boot) break;
        if (receipt.isSent || this.archive.nodeAt(receipt.address) !== node) continue;
        const send = this.placeOfSend(receipt);
        if (send) heard.push({ receipt, send, isOvertaken });
        isOvertaken = true;
      }
    }
    return heard;
  }
}

/** From an entry on, the last record of its boot at or before a time on the monotonic clock. */
export function entryAtMonotonic(start: Entry, at: number): Entry {
  let last = start;
  for (const entry of start.segment.log.entries(start.record.seq)) {
    if (entry.record.boot !== start.record.boot || entry.record.kind === 'gap' || entry.record.at > at) break;
    last = entry;
  }
  return last;
}
