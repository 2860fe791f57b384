import type { Checkpoint } from '@belay/account';
import type { AlarmEffect } from '@belay/actors';
import { AlarmBoard, FLEET_SERVICES, type Oversight, type ServiceName } from '@belay/oversight';
import { type Finding, PartitionAccount, type Pulse, PULSE_MS } from '@belay/timeline';
import { ownTurn } from './own-turn';

/** So many circuits are worked out in one go, which leaves the replica free for its beats and its leases. */
const SLICE_CIRCUITS = 100;

/** What a replica holds of one partition: the context of every handler. */
export class Partition {
  readonly account: PartitionAccount;
  readonly oversight: Oversight;
  /** The first partition joins the concerns of all into alarms. */
  readonly board: AlarmBoard | undefined;
  /** Settled, and not known to be in the stream of history. */
  unstored: Finding[] = [];
  /** It holds what its last checkpoint lacks. */
  isChanged: boolean;
  /** The next checkpoint should not wait for its time. */
  isUrgent = false;
  /** The nodes that have spoken of a batch which has not come: when they first did, and when last. */
  readonly awaited = new Map<string, { pulse: Pulse; at: number; saidAt: number }>();
  /** The nodes that cannot feed: since when, and when they last said so. */
  readonly laggards = new Map<string, { since: number; saidAt: number }>();
  /** Since when facts have waited in the stream, if any do. */
  waitingSince: () => number | undefined = () => undefined;
  /** Takes the facts that the stream has and has not delivered. */
  fetchAhead: () => Promise<void> = () => Promise.resolve();
  /** Hears what its board has raised and cleared. */
  onAlarms: ((news: readonly AlarmEffect[]) => void) | undefined;
  private refreshing: Promise<void> | undefined;

  constructor(
    readonly service: ServiceName,
    readonly number: number,
    saved?: Checkpoint,
  ) {
    this.account = new PartitionAccount(FLEET_SERVICES[service], saved?.account);
    this.oversight = FLEET_SERVICES[service].oversee(number, saved?.oversight);
    this.board = number === 0 ? new AlarmBoard(saved?.alarms) : undefined;
    this.isChanged = !saved;
  }

  get behindMs(): number {
    const now = Date.now();
    let since = this.waitingSince() ?? now;
    for (const [node, laggard] of this.laggards) {
      if (now - laggard.saidAt > 2 * PULSE_MS.home) this.laggards.delete(node);
      else since = Math.min(since, laggard.since);
    }
    for (const { at } of this.awaited.values()) since = Math.min(since, at);
    return Math.max(0, Math.round(now - since));
  }

  /** Resolves once no circuit has a change that is not worked out. Callers share one pass. */
  async refresh(): Promise<void> {
    if (!this.account.isStale) return;
    await (this.refreshing ??= this.refreshInSlices());
  }

  /** Call it before `checkpoint`, which then holds the replica up for less long. */
  async settle(): Promise<void> {
    const steps = this.account.settleInSteps(SLICE_CIRCUITS, (finding) => this.unstored.push(finding), Date.now());
    while (!steps.next().done) await ownTurn();
  }

  /** Settles what it can, and returns the rest as JSON, which must be stored only after `unstored`. */
  checkpoint(seq: number): string {
    this.unstored = [...this.unstored, ...this.account.settle(Date.now())];
    this.isChanged = this.isUrgent = false;
    const [time, alarms] = [Date.now() - this.behindMs, this.board && [...this.board.standing.values()]];
    const saved: Checkpoint = { seq, time, account: this.account.save(), oversight: this.oversight.save(), alarms };
    return JSON.stringify(saved);
  }

  private async refreshInSlices(): Promise<void> {
    try {
      while (this.account.isStale) {
        await ownTurn();
        this.account.refresh(SLICE_CIRCUITS);
      }
    } finally {
      this.refreshing = undefined;
    }
  }
}
