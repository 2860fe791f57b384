import { LogCursor, type LogEntry, type ReadableDisk } from '@belay/event-log';
import { Feed, type FeedMark } from '@belay/timeline';

export interface FeedOrder {
  syncedSeq: number;
  /** Begins anew, after the mark. */
  open?: { logId: string; mark?: FeedMark };
}

export interface FeedTurn {
  /** As JSON, in the order in which each partition must get them. */
  batches: [partition: number, json: string][];
  mark: FeedMark;
  home: number;
  isAtEnd: boolean;
}

export interface FeedSource {
  next(order: FeedOrder): FeedTurn | Promise<FeedTurn>;
  close?(): void;
}

const TURN_RECORDS = 2000;
/** A snapshot has the states and not their causes, so reading begins well before the mark. */
const REREAD_RECORDS = 10_000;

/** Reads a node's synced records from its disk, and makes batches of facts of them. */
export class LogFeed implements FeedSource {
  private reading: { feed: Feed; cursor: LogCursor; seq: number; entries?: Iterator<LogEntry> } | undefined;

  constructor(
    private readonly node: string,
    private readonly disk: ReadableDisk,
  ) {}

  next({ syncedSeq, open }: FeedOrder): FeedTurn {
    if (open) {
      const feed = new Feed(this.node, open.logId, open.mark);
      const cursor = new LogCursor(this.disk, { from: { seq: feed.mark.seq - REREAD_RECORDS } });
      this.reading = { feed, cursor, seq: 0 };
    }
    const { reading } = this;
    if (!reading) throw new Error('the feed has not been opened');
    let count = 0;
    for (; count < TURN_RECORDS && reading.seq < syncedSeq; count++) {
      const isFresh = !reading.entries;
      const { done, value } = (reading.entries ??= reading.cursor.entries()).next();
      if (done) {
        reading.entries = undefined;
        if (isFresh) break;
      } else {
        reading.feed.add(value.record);
        reading.seq = value.record.seq;
      }
    }
    const { feed } = reading;
    const batches = feed.take().map(([partition, batch]): [number, string] => [partition, JSON.stringify(batch)]);
    return { batches, mark: feed.mark, home: feed.home, isAtEnd: count < TURN_RECORDS };
  }
}
