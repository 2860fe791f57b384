import { ANY, type Bus, historyStream, messagesOn, subjects } from '@belay/nats';
import type { Failure, Outage } from '@belay/timeline';
import { isOurs, unpacked } from './packing';
import { inParallel } from './pool';

const MOST_PIECES = 30_000;
/** The stream is read backwards in rounds of so many ranges, each of so many messages. */
const ROUND = { ranges: 8, messages: 100 };
const MOST_BACKWARD_MS = 250;

type Stored = { time: number; pieces: (Outage | Failure)[] };

/** The latest outages and failures in the stream of history. */
export class RecentIncidents {
  /** The earliest first. It is a new list whenever it has changed. */
  stored: Stored[] = [];
  /** The messages that have been read. */
  private range: { first: number; last: number } | undefined;
  private count = 0;
  private hasEarlier = false;
  private hasDropped = false;

  constructor(private readonly bus: Bus) {}

  /** If it lacks some, those were stored before this time. */
  get wholeSince(): number | undefined {
    return this.hasEarlier ? (this.stored[0]?.time ?? Date.now()) : undefined;
  }

  /** Reads what is new up to the stream's `last` message, and for a moment more of what is old. */
  async refresh(first: number, last: number): Promise<void> {
    const range = (this.range ??= { first: last + 1, last });
    if (last > range.last) this.add(await this.read(range.last + 1, last), 'later');
    range.last = last;
    const end = performance.now() + MOST_BACKWARD_MS;
    while (range.first > Math.max(1, first) && !this.isFull && performance.now() < end) {
      const starts = Array.from({ length: ROUND.ranges }, (_, index) => range.first - (index + 1) * ROUND.messages);
      const lists = await inParallel(starts.reverse(), ROUND.ranges, (start) =>
        this.read(Math.max(1, start), start + ROUND.messages - 1),
      );
      this.add(lists.flat(), 'earlier');
      range.first = starts[0] as number;
    }
    this.hasEarlier = this.hasDropped || range.first > Math.max(1, first);
    while (this.count > 2 * MOST_PIECES) {
      this.count -= this.stored.shift()?.pieces.length ?? 0;
      this.hasDropped = true;
    }
  }

  private get isFull(): boolean {
    return this.hasDropped || this.count >= MOST_PIECES;
  }

  private add(stored: Stored[], where: 'earlier' | 'later'): void {
    if (stored.length === 0) return;
    this.stored = where === 'later' ? [...this.stored, ...stored] : [...stored, ...this.stored];
    for (const { pieces } of stored) this.count += pieces.length;
  }

  private async read(first: number, last: number): Promise<Stored[]> {
    const found: Stored[] = [];
    for await (const message of messagesOn(this.bus, historyStream.name, subjects.incident(ANY), { first, last }))
      if (isOurs(message)) found.push({ time: message.time.getTime(), pieces: await unpacked(message.data) });
    return found;
  }
}
