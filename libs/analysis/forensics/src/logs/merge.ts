import { SteadyClock } from '@belay/timeline';
import type { Archive, TimeWindow } from './archive';
import { countBefore } from './loaded-segment';
import type { Entry, NodeLog } from './node-log';

export interface MergedEntry extends Entry {
  /** One clock for all nodes, on which no message arrives before it was sent. Use it for order and durations. */
  commonTime: number;
}

/** One log's part in the merge. */
class MergeInput {
  head: Entry | undefined;
  /** The inputs whose heads receive what this one has yet to send. */
  waiting: MergeInput[] = [];
  /** The common time less the steady time. It only grows, as a Lamport clock does. */
  private correctionMs = 0;
  private readonly clock = new SteadyClock();
  private readonly rest: Iterator<Entry, undefined>;

  constructor(log: NodeLog, { since = -Infinity }: TimeWindow) {
    this.rest = log.entries(log.segments[log.numberAt({ time: since })]?.firstSeq);
    this.advance();
  }

  get time(): number {
    return this.head ? this.clock.now + this.correctionMs : Infinity;
  }

  /** The common time of a recent record of this boot. */
  timeOf(at: number): number {
    return this.clock.of(at) + this.correctionMs;
  }

  /** The head receives what was sent at this common time. */
  follow(sentAt: number): void {
    this.correctionMs += Math.max(0, sentAt - this.time);
  }

  advance(): void {
    const before = this.head?.record;
    const record = (this.head = this.rest.next().value)?.record;
    if (record && record.boot === before?.boot) this.clock.read(record);
    else if (record) this.clock.restart(record, this.clock.now);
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
  const inputs = new Map(logs.map((log) => [log, new MergeInput(log, window)]));
  /** Sorted by time, latest first, so that `pop` gives the earliest. */
  const ready: MergeInput[] = [];
  const blocked = new Set<MergeInput>();
  const enqueue = (input: MergeInput): void =>
    void ready.splice(
      countBefore(ready, (other) => other.time <= input.time),
      0,
      input,
    );
  const isOver = ({ head }: MergeInput): boolean => !head || head.record.time > until;

  function schedule(input: MergeInput): void {
    blocked.delete(input);
    if (!input.head || isOver(input)) return;
    const { segment, record } = input.head;
    for (const receipt of inputs.size > 1 ? segment.traffic.of(record.seq) : []) {
      const send = receipt.isSent ? undefined : archive.exchanges.placeOfSend(receipt);
      const sender = send && inputs.get(send.log);
      if (!sender) continue;
      if (!isOver(sender) && (sender.head as Entry).record.seq <= send.seq) {
        blocked.add(input);
        return void sender.waiting.push(input);
      }
      const isSameBoot = (sender.head?.record.boot ?? send.boot) === send.boot;
      if (isSameBoot) input.follow(sender.timeOf(send.at));
    }
    enqueue(input);
  }

  inputs.forEach(schedule);
  for (;;) {
    // All inputs can be blocked only if a send was matched wrongly. The earliest then goes first.
    const input = ready.pop() ?? [...blocked].sort((a, b) => a.time - b.time)[0];
    if (!input?.head) return;
    const { segment, record } = input.head;
    if (record.time >= since) yield { segment, record, commonTime: input.time };
    input.advance();
    schedule(input);
    for (const other of input.waiting.splice(0)) if (blocked.has(other)) schedule(other);
  }
}
