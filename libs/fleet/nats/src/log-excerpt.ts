import type { LogRecord } from '@belay/actors';
import { isStartingPoint } from '@belay/event-log';
import type { StoredMsg } from '@nats-io/jetstream';
import type { Bus } from './bus';
import { LOG_STREAM } from './log-stream';
import { messagesOn, nameOf, StreamRecords, withRetries } from './stream-reader';
import { ANY, subjects } from './subjects';

/** The search for a snapshot goes back by so many of the stream's messages, and each time by `growth` times more. */
const STEP = { first: 16, growth: 2, ranges: 4 };

/** Reads one node's records from the last boot or snapshot before a time, and only as far as it is asked to. */
export class LogExcerpt {
  /** The time of the last record that it has given. */
  endsAt = -Infinity;
  private nextSeq: number | undefined;
  private readonly records = new StreamRecords();
  private readonly subject: string;

  /** With a `since` of Infinity it begins at the node's latest boot or snapshot. */
  constructor(
    private readonly bus: Bus,
    node: string,
    private readonly since: number,
  ) {
    this.subject = subjects.log(node, ANY);
  }

  /** Goes on to the first record after `until`, or until `take` says that it has had enough. */
  async read(until: number, take: (record: LogRecord, logId: string) => boolean): Promise<void> {
    if (this.endsAt > until) return;
    const { state } = await withRetries(this.bus, (streams) => streams.info(LOG_STREAM));
    let hasRoom = true;
    const give = (message: StoredMsg): void => {
      for (const record of this.records.add(message)) {
        hasRoom = take(record, nameOf(message.subject).logId);
        this.endsAt = record.time;
      }
      this.nextSeq = message.seq + 1;
    };
    if (this.nextSeq === undefined) {
      const [first, last] = [Math.max(1, state.first_seq), state.last_seq];
      const end = this.since === Infinity ? last : await this.seqAt(first, last);
      (await this.backToStart(first, end)).forEach(give);
      this.nextSeq = end + 1;
    }
    const range = { first: this.nextSeq, last: state.last_seq };
    for await (const message of messagesOn(this.bus, LOG_STREAM, this.subject, range)) {
      give(message);
      if (this.endsAt > until || !hasRoom) return;
    }
    this.nextSeq = Math.max(this.nextSeq, state.last_seq + 1);
  }

  /** The place of the node's last message that begins by `since`. Records may be shipped late, so their own times count. */
  private async seqAt(first: number, last: number): Promise<number> {
    let [low, high] = [first - 1, last];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      const { value: message } = await messagesOn(this.bus, LOG_STREAM, this.subject, {
        first: middle,
        last: high,
      }).next();
      const [record] = message ? new StreamRecords().add(message) : [];
      if (message && (record?.time ?? message.time.getTime()) <= this.since) low = message.seq;
      else high = middle - 1;
    }
    return low;
  }

  private async backToStart(first: number, end: number): Promise<StoredMsg[]> {
    let messages: StoredMsg[] = [];
    for (let [last, step] = [end, STEP.first]; last >= first; last -= step * STEP.ranges, step *= STEP.growth) {
      const ends = Array.from({ length: STEP.ranges }, (_, index) => last - index * step).reverse();
      const lists = await Promise.all(ends.map((each) => this.between(Math.max(first, each - step + 1), each)));
      messages = [...lists.flat(), ...messages];
      if (this.holdsStart(messages)) break;
    }
    return messages;
  }

  private async between(first: number, last: number): Promise<StoredMsg[]> {
    const found: StoredMsg[] = [];
    for await (const message of messagesOn(this.bus, LOG_STREAM, this.subject, { first, last })) found.push(message);
    return found;
  }

  private holdsStart(messages: readonly StoredMsg[]): boolean {
    const records = new StreamRecords();
    return messages.some((message) =>
      [...records.add(message)].some((record) => isStartingPoint(record) && record.time <= this.since),
    );
  }
}
