import { REUSED_IDS } from '@belay/timeline';
import type { NodeLog, WireMessage } from './node-log';

/** Finds the node that has an address, and a node's log. */
export interface LogDirectory {
  nodeAt(address: string): string | undefined;
  logOf(node: string, time: number): NodeLog | undefined;
}

/** How far from the expected place a send is looked for. */
const SEARCH = { skewMs: 3_600_000, segmentsEachWay: 4, flightMs: 1000 };
/** With skewed clocks, a sender's log may seem to begin up to this long after its message was received. */
const LATE_START_MS = 60_000;

/** Release 0.1.0 numbered each session's messages from 1, so the same bytes may be those of another session. */
const skewLimitMs = ({ protocol, bytes }: WireMessage): number =>
  protocol === 'ldp' && parseInt(bytes.slice(28, 36), 16) < REUSED_IDS.below ? REUSED_IDS.withinMs : SEARCH.skewMs;

/** A segment may leave memory, so a send is remembered by its place. */
export interface Place {
  log: NodeLog;
  seq: number;
  boot: number;
  at: number;
}

/** The offsets of a sender's clocks from a receiver's, as the last matched message showed them. */
class Clocks {
  skewMs = 0;
  /** Of the monotonic clocks, which no one sets: by the sender's boot, and then the receiver's. */
  private readonly offsetsMs: (number | undefined)[][] = [];

  /** How far a send lies from where the receipt leads one to expect it. */
  distanceMs({ record: got }: WireMessage, { record: sent }: WireMessage): number {
    const offsetMs = this.offsetsMs[sent.boot]?.[got.boot];
    return Math.abs(offsetMs === undefined ? sent.time - got.time - this.skewMs : sent.at - got.at - offsetMs);
  }

  learn({ record: got }: WireMessage, { record: sent }: WireMessage): void {
    this.skewMs = sent.time - got.time;
    (this.offsetsMs[sent.boot] ??= [])[got.boot] = sent.at - got.at;
  }
}

/** The receipts that one of the sender's connections could account for, each with its nearest send. */
class ConnectionMatch {
  readonly sends = new Map<WireMessage, { send: WireMessage; distanceMs: number }>();
  nearestMs = Infinity;

  add(receipt: WireMessage, send: WireMessage, distanceMs: number): void {
    if (distanceMs >= (this.sends.get(receipt)?.distanceMs ?? Infinity)) return;
    this.sends.set(receipt, { send, distanceMs });
    this.nearestMs = Math.min(this.nearestMs, distanceMs);
  }
}

/** Finds, for a message that one log received, where another sent it. Bytes decide, and clocks only break ties. */
export class SendFinder {
  private readonly found = new WeakMap<object, Map<string, Map<WireMessage, Place>>>();
  private readonly clocks = new Map<string, Clocks>();

  constructor(private readonly archive: LogDirectory) {}

  placeOf(receipt: WireMessage): Place | undefined {
    const { segment, channel } = receipt;
    const channels = this.found.get(segment) ?? new Map<string, Map<WireMessage, Place>>();
    this.found.set(segment, channels);
    const places = channels.get(channel) ?? this.findAll(receipt);
    channels.set(channel, places);
    return places.get(receipt);
  }

  /** Finds the sends of all the messages that a segment received on the same channel as this one. */
  private findAll({ segment, channel, address, record }: WireMessage): Map<WireMessage, Place> {
    const places = new Map<WireMessage, Place>();
    const log = this.archive.logOf(this.archive.nodeAt(address) ?? '', record.time + LATE_START_MS);
    if (!log || log === segment.log) return places;
    const pair = `${log.node} ${log.logId} ${record.node}`;
    const clocks = this.clocks.get(pair) ?? new Clocks();
    this.clocks.set(pair, clocks);
    const receipts = segment.traffic.wireMessages.filter((each) => !each.isSent && each.channel === channel);
    for (const [receipt, { send }] of this.bestMatch(receipts, log, clocks)?.sends ?? []) {
      const { seq, boot, at } = send.record;
      places.set(receipt, { log, seq, boot, at });
      clocks.learn(receipt, send);
    }
    return places;
  }

  /**
   * Message IDs start again with each session, so one PDU's bytes can recur. All of a connection's receipts therefore
   * go to the sender's connection that holds most of them.
   */
  private bestMatch(receipts: WireMessage[], log: NodeLog, clocks: Clocks): ConnectionMatch | undefined {
    const matches = new Map<string, ConnectionMatch>();
    const count = (number: number): void => {
      const traffic = log.loadSegment(number)?.traffic;
      for (const receipt of receipts) {
        for (const send of traffic?.sent(receipt.bytes) ?? []) {
          const distanceMs = clocks.distanceMs(receipt, send);
          if (distanceMs > skewLimitMs(receipt) || this.archive.nodeAt(send.address) !== receipt.record.node) continue;
          const connection = send.protocol === 'ldp' ? `${send.record.boot} ${send.channel}` : '';
          const match = matches.get(connection) ?? new ConnectionMatch();
          matches.set(connection, match);
          match.add(receipt, send, distanceMs);
        }
      }
    };
    const isCertain = ({ sends, nearestMs }: ConnectionMatch): boolean =>
      sends.size === receipts.length && nearestMs < SEARCH.flightMs;
    const ends = [receipts[0], receipts.at(-1)] as WireMessage[];
    const expected = ends.map(({ record }) => log.numberAt({ time: record.time + clocks.skewMs }));
    const [first, last] = [Math.min(...expected), Math.max(...expected)];
    for (let number = first; number <= last; number++) count(number);
    for (let reach = 1; reach <= SEARCH.segmentsEachWay && ![...matches.values()].some(isCertain); reach++) {
      count(first - reach);
      count(last + reach);
    }
    return [...matches.values()].sort((a, b) => b.sends.size - a.sends.size || a.nearestMs - b.nearestMs)[0];
  }
}
