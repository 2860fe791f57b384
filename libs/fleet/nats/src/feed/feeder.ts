import { type FeedMark, type Pulse, PULSE_MS } from '@belay/timeline';
import { JetStreamApiCodes } from '@nats-io/jetstream';
import { factStream } from '../account-streams';
import type { Bus } from '../bus';
import { hasCode, jetstreamOf, managerOf } from '../jetstream';
import { subjects } from '../subjects';
import type { FeedOrder, FeedSource, FeedTurn } from './log-feed';

/** Feeding waits for a lull in the log, so that it takes no processor from a failover. */
const LULL_MS = { least: 50, most: 400 };
const RETRY_MS = { first: 500, most: 30_000 };
const MARK_EVERY_MS = 60_000;
/** Batches from before a new feeding are still on their way, and the services ask again for each. */
const REFEED_PAUSE_MS = 10_000;
const MARK = 'fed';

/** Feeds the services from a node's synced log. A batch may be stored twice, and the services take it once. */
export class Feeder {
  /** Why JetStream takes nothing now. That no service has made the stream is no failure. */
  failure: string | undefined;
  /** All that is up to its mark has been stored. */
  private fed: Omit<FeedTurn, 'batches'> | undefined;
  private unsent: FeedTurn | undefined;
  private openLog: string | undefined;
  private readSeq = 0;
  private waitingSince: number | undefined;
  private lull: NodeJS.Timeout | undefined;
  private running: Promise<void> | undefined;
  private retry = { at: 0, pauseMs: RETRY_MS.first };
  private stored = { seq: 0, at: -Infinity };
  private refeed = { isWanted: false, at: -Infinity };
  private pulsed = { home: NaN, homeAt: -Infinity, allAt: -Infinity };

  /** `log` gives nothing while it is in doubt whether the disk's log is the one that JetStream knows by that id. */
  constructor(
    private readonly bus: Bus,
    private readonly node: string,
    private readonly log: () => { logId: string; syncedSeq: number } | undefined,
    private readonly source: FeedSource,
  ) {
    bus.listenRateLimited(subjects.feedCall(), () => this.wake());
    bus.listenRateLimited(subjects.refeed(node), () => {
      const now = performance.now();
      if (now - this.refeed.at > REFEED_PAUSE_MS) this.refeed = { isWanted: true, at: now };
    });
  }

  /** The log has grown. */
  synced(): void {
    const waitedMs = performance.now() - (this.waitingSince ??= performance.now());
    clearTimeout(this.lull);
    this.lull = setTimeout(
      () => void this.feed(),
      Math.max(0, Math.min(LULL_MS.least, LULL_MS.most - waitedMs)),
    ).unref();
  }

  /** The servers or the services may be new. */
  wake(): void {
    this.retry = { at: 0, pauseMs: RETRY_MS.first };
    this.pulsed.allAt = -Infinity;
  }

  /** Call it every second. */
  tick(): void {
    if (!this.lull) void this.feed();
    this.pulse();
  }

  /** Resolves once all that is synced has been fed, or an attempt has failed. */
  feed(): Promise<void> {
    clearTimeout(this.lull);
    this.lull = undefined;
    return (this.running ??= this.attempt().finally(() => (this.running = undefined)));
  }

  /** Feeds the last records, and marks how far it came. */
  async finish(): Promise<void> {
    await this.running;
    this.stored.at = -Infinity;
    await this.feed();
  }

  close(): void {
    this.retry.at = Infinity;
    this.source.close?.();
  }

  private async attempt(): Promise<void> {
    if (!this.bus.nats || performance.now() < this.retry.at) return;
    try {
      while (await this.turn());
      await this.storeMark();
      [this.failure, this.retry.pauseMs] = [undefined, RETRY_MS.first];
    } catch (error) {
      const isUnused = hasCode(error, JetStreamApiCodes.StreamNotFound);
      this.failure = isUnused ? undefined : (error as Error).message;
      const { pauseMs } = this.retry;
      // A feed that has begun must go on at once after an election, and one that cannot begin must not load the servers.
      this.retry = {
        at: performance.now() + pauseMs,
        pauseMs: this.fed ? pauseMs : Math.min(2 * pauseMs, RETRY_MS.most),
      };
    }
  }

  /** Returns whether there may be more. */
  private async turn(): Promise<boolean> {
    const { logId, syncedSeq = 0 } = this.log() ?? {};
    if (logId === undefined || this.retry.at === Infinity) return false;
    if (!this.unsent) {
      const open = await this.opening(logId);
      if (!open && this.fed?.isAtEnd && syncedSeq === this.readSeq) {
        this.waitingSince = undefined;
        return false;
      }
      const began = performance.now();
      this.openLog = undefined;
      const turn = await this.source.next({ syncedSeq, open });
      if (this.log()?.logId !== logId) return true;
      [this.openLog, this.readSeq, this.unsent] = [logId, syncedSeq, turn];
      this.waitingSince ??= began;
    }
    const { batches, ...fed } = this.unsent;
    await this.publish(batches);
    [this.fed, this.unsent] = [fed, undefined];
    if (fed.isAtEnd) this.waitingSince = this.log()?.syncedSeq === this.readSeq ? undefined : performance.now();
    return !fed.isAtEnd || !this.lull;
  }

  private async opening(logId: string): Promise<FeedOrder['open']> {
    if (this.openLog === logId && !this.refeed.isWanted) return undefined;
    const mark = this.fed?.mark ?? (await this.storedMark());
    const { isWanted } = this.refeed;
    this.refeed.isWanted = false;
    return { logId, mark: mark && isWanted ? { ...mark, seq: 0, sent: {} } : mark };
  }

  private async storedMark(): Promise<FeedMark | undefined> {
    const { streams } = await managerOf(this.bus);
    const last = await streams.getMessage(factStream.name, { last_by_subj: subjects.fact(this.node, MARK) });
    return last?.json<FeedMark>();
  }

  private async storeMark(): Promise<void> {
    const [{ fed, stored }, now] = [this, performance.now()];
    if (!fed || fed.mark.seq === stored.seq || now - stored.at < MARK_EVERY_MS) return;
    await jetstreamOf(this.bus).publish(subjects.fact(this.node, MARK), JSON.stringify(fed.mark));
    this.stored = { seq: fed.mark.seq, at: now };
  }

  /** One batch is in flight for each partition, and each leaves the list once it is stored. */
  private async publish(batches: FeedTurn['batches']): Promise<void> {
    const client = jetstreamOf(this.bus);
    const results = await Promise.allSettled(
      Array.from(new Set(batches.map(([partition]) => partition)), async (partition) => {
        for (const batch of batches.filter(([each]) => each === partition)) {
          await client.publish(subjects.fact(this.node, String(partition)), batch[1], { retries: 1 });
          batches.splice(batches.indexOf(batch), 1);
        }
      }),
    );
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  private pulse(): void {
    const [{ fed, pulsed }, now] = [this, performance.now()];
    if (!fed) return;
    const isForAll = now - pulsed.allAt >= PULSE_MS.others || fed.home !== pulsed.home;
    // Ticks come a little early or late, and a pulse must not slip to the next one.
    if (!isForAll && now - pulsed.homeAt < PULSE_MS.home - 500) return;
    this.pulsed = { home: fed.home, homeAt: now, allAt: isForAll ? now : pulsed.allAt };
    const behindMs = Math.round(now - (this.waitingSince ?? now));
    for (const [partition, to] of Object.entries(fed.mark.sent)) {
      const pulse: Pulse = { logId: fed.mark.logId, to, isHome: Number(partition) === fed.home, behindMs };
      if (isForAll || pulse.isHome) this.bus.send(subjects.pulse(this.node, partition), pulse);
    }
  }
}
