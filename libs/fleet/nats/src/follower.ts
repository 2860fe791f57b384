import { setTimeout as sleep } from 'node:timers/promises';
import type { LogRecord, UnitDefinition } from '@belay/actors';
import { Replica, type Work } from '@belay/gateway';
import type { Bus } from './bus';
import type { Fetched, Place, Presence } from './messages';
import { RecordLines } from './record-lines';
import { subjects } from './subjects';

const FETCH_TIMEOUT_MS = 3000;
/** A record reaches the gateway's disk within this time. */
const DISK_DELAY_MS = 30;
const MAX_IDLE_FETCHES = 100;
const MAX_EARLY_RECORDS = 100_000;

/**
 * A replica's copy of one node's unit in one boot: restored from the gateway's log, then kept up by its live records.
 * After a lost record or any other surprise it has `failure`, and a new one takes its place.
 */
export class Follower {
  failure: string | undefined;
  private readonly replica: Replica;
  private readonly stopListening: () => void;
  /** The live records that come during the restore. */
  private early: LogRecord[] | undefined = [];

  constructor(
    private readonly bus: Bus,
    definition: UnitDefinition,
    holder: string,
    private readonly of: Pick<Presence, 'node' | 'logId' | 'boot'>,
  ) {
    this.replica = new Replica(definition, holder, (answer) => bus.send(subjects.seat(of.node, 'answer'), answer));
    this.stopListening = bus.listen(subjects.live(of.node), ({ data }) =>
      this.attempt(() => {
        for (const record of new RecordLines().add(data)) this.takeLive(record);
      }),
    );
  }

  get isCurrent(): boolean {
    return this.failure === undefined && this.early === undefined;
  }

  get isHolding(): boolean {
    return this.isCurrent && this.replica.isHolding;
  }

  /** Never rejects. */
  async restore(): Promise<void> {
    await this.fetchAll().catch(({ message }: Error) => this.stop(`the restore failed: ${message}`));
    const early = this.early ?? [];
    this.early = undefined;
    this.attempt(() => early.forEach((record) => this.takeLive(record)));
    if (!this.replica.hasState) this.stop('its log has no state to start from');
  }

  check({ logId, boot, seq }: Presence): void {
    if (logId !== this.of.logId || boot !== this.of.boot) this.stop('the node started again');
    else if (this.isCurrent && seq > this.replica.lastSeq) this.stop('records were lost on the way');
  }

  offer(work: Work): void {
    this.attempt(() => this.replica.offer(work));
  }

  stop(reason: string): void {
    this.failure ??= reason;
    this.stopListening();
  }

  private async fetchAll(): Promise<void> {
    const lines = new RecordLines();
    let place: Place = { offset: 0 };
    let goal: number | undefined;
    for (let idle = 0; this.failure === undefined && this.replica.lastSeq < (goal ?? Infinity);) {
      const answer = await this.bus.request(subjects.seat(this.of.node, 'fetch'), place, FETCH_TIMEOUT_MS);
      const start = answer.indexOf('\n') + 1;
      const { next, seq } = JSON.parse(answer.toString('utf8', 0, start)) as Fetched;
      [place, goal] = [next, goal ?? seq];
      for (const record of lines.add(answer.subarray(start))) this.replica.follow(record);
      if (start < answer.length) continue;
      if (++idle > MAX_IDLE_FETCHES) throw new Error("the node's disk takes no records");
      await sleep(DISK_DELAY_MS);
    }
  }

  private takeLive(record: LogRecord): void {
    const { early, replica } = this;
    if (record.boot !== this.of.boot) throw new Error('the node started again');
    if (early && early.push(record) > MAX_EARLY_RECORDS) throw new Error('the restore could not keep up');
    if (early || record.seq <= replica.lastSeq) return;
    if (record.seq !== replica.lastSeq + 1) throw new Error('records were lost on the way');
    replica.follow(record);
  }

  private attempt(action: () => void): void {
    try {
      if (this.failure === undefined) action();
    } catch (error) {
      this.stop((error as Error).message);
    }
  }
}
