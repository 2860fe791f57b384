import type { Archive, TimeWindow } from './archive';
import { countBefore, type Entry } from './chapter';
import type { NodeLog } from './node-log';

export interface MergedEntry extends Entry {
  /** One clock for all nodes, on which no message arrives before it was sent. Use it for order and durations. */
  commonTime: number;
}

/** One log's part in the merge. */
class Lane {
  head: Entry | undefined;
  /** The lanes whose heads receive what this one has yet to send. */
  waiting: Lane[] = [];
  /** The common time less the monotonic time. It only grows within a boot, as a Lamport clock does. */
  base = 0;
  private readonly rest: Iterator<Entry, undefined>;

  constructor(log: NodeLog, { since = -Infinity }: TimeWindow) {
    this.rest = log.entries(log.segments[log.numberAt({ time: since })]?.firstSeq);
    this.advance();
  }

  get time(): number {
    return (this.head?.record.at ?? Infinity) + this.base;
  }

  advance(): void {
    const before = this.head?.record;
    const record = (this.head = this.rest.next().value)?.record;
    if (!record || record.boot === before?.boot) return;
    const correction = before ? before.at + this.base - before.time : 0;
    this.base = record.time + correction - record.at;
  }
}

/**
 * All logs' records as one sequence: each log in its own order, each send before its receipt, and otherwise by time.
 * Clocks that disagree are brought into line by the messages between them.
 */
export function* merged(
  archive: Archive,
  window: TimeWindow = {},
  logs: readonly NodeLog[] = archive.logs,
): Generator<MergedEntry> {
  const { since = -Infinity, until = Infinity } = window;
  const lanes = new Map(logs.map((log) => [log, new Lane(log, window)]));
  /** The latest first. */
  const ready: Lane[] = [];
  const blocked = new Set<Lane>();
  const enqueue = (lane: Lane): void =>
    void ready.splice(
      countBefore(ready, (other) => other.time <= lane.time),
      0,
      lane,
    );
  const isOver = ({ head }: Lane): boolean => !head || head.record.time > until;

  function schedule(lane: Lane): void {
    blocked.delete(lane);
    if (!lane.head || isOver(lane)) return;
    const { chapter, record } = lane.head;
    for (const receipt of lanes.size > 1 ? chapter.traffic.of(record.seq) : []) {
      const send = receipt.isSent ? undefined : archive.exchanges.placeOfSend(receipt);
      const sender = send && lanes.get(send.log);
      if (!sender) continue;
      if (!isOver(sender) && (sender.head as Entry).record.seq <= send.seq) {
        blocked.add(lane);
        return void sender.waiting.push(lane);
      }
      const isSameBoot = (sender.head?.record.boot ?? send.boot) === send.boot;
      if (isSameBoot) lane.base = Math.max(lane.base, send.at + sender.base - record.at);
    }
    enqueue(lane);
  }

  lanes.forEach(schedule);
  for (;;) {
    // Only a send that was matched wrongly can make all wait for one another.
    const lane = ready.pop() ?? [...blocked].sort((a, b) => a.time - b.time)[0];
    if (!lane?.head) return;
    const { chapter, record } = lane.head;
    if (record.time >= since) yield { chapter, record, commonTime: lane.time };
    lane.advance();
    schedule(lane);
    for (const other of lane.waiting.splice(0)) if (blocked.has(other)) schedule(other);
  }
}
