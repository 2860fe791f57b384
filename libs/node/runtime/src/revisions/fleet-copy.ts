import { diffConfig } from '@belay/config';
import { type KeyedConfig, withKeys } from '../config-file';
import type { LastRevision, Stored } from './history';
import { decodeRevision, encodeRevision } from './kept-revision';
import type { NodeFile } from './node-file';
import type { Reloader } from './reload';
import { type Restoration, restorationsOf } from './restoration';
import type { RunningConfig } from './running-config';

/** A running node's side of the copy that the fleet keeps of its last revision. */
export class FleetCopy {
  private sent?: Stored;
  private failure?: string;

  constructor(
    private readonly running: RunningConfig,
    private readonly file: NodeFile | undefined,
    private readonly reloader: Reloader,
  ) {}

  get unready(): string[] {
    const { awaitsFleet } = this.running.history.stored;
    if (awaitsFleet === undefined) return [];
    return [`the node started with an empty disk, and lacks its last revision: ${this.failure ?? awaitsFleet}`];
  }

  /** Sends the revision if it has changed. A node that started without the fleet's copy takes that first. */
  async update(fleet: { fetch(): Promise<Buffer | undefined>; store(bytes: Buffer): Promise<void> }): Promise<void> {
    const { running } = this;
    if (running.history.stored.awaitsFleet !== undefined) {
      try {
        const bytes = await fleet.fetch();
        const last = bytes && (await decodeRevision(bytes));
        await running.enqueue(async () => {
          if (!running.isClosed) await (last ? this.restore(last) : running.keep({ awaitsFleet: undefined }));
        });
      } catch (error) {
        this.failure = (error as Error).message;
        throw error;
      }
    }
    const last = running.history.stored === this.sent ? undefined : running.history.last;
    if (!last) return;
    await fleet.store(await encodeRevision(last));
    this.sent = last.stored;
  }

  /** Call it when the fleet may have lost its copy. */
  resend(): void {
    this.sent = undefined;
  }

  /** Takes the first way that a reload without --force could take. */
  private async restore(last: LastRevision): Promise<string[]> {
    const { running, reloader } = this;
    const { history, current } = running;
    const { lacksDataplane, passedOverFile, resource } = history.stored;
    const own = { config: current.config, lacksDataplane, passedOverFile, resource };
    const isRevised = history.revisions.some(({ number, source }) => number > 1 && source !== 'api');
    const faults: string[] = [];
    for (const way of restorationsOf({ ...own, fingerprint: await reloader.fingerprintOfFile(), isRevised }, last)) {
      const { title, config: _config, fault: _fault, ...stored } = way;
      try {
        const next = await this.prepare(way);
        history.inherit(last);
        return await running.take(
          next,
          { by: 'the fleet', source: 'fleet', summary: `${title}, with its circuits` },
          stored,
        );
      } catch (error) {
        faults.push(`With ${title}: ${(error as Error).message}`);
      }
    }
    throw new Error(faults.join(' '));
  }

  private async prepare({ config, fault }: Restoration): Promise<KeyedConfig> {
    if (fault) throw new Error(fault);
    const next = withKeys(config, this.file?.path);
    const verdict = this.reloader.judge({ next, ...diffConfig(this.running.current.config, config) }, {}, 'It');
    if (verdict) throw new Error(verdict.message);
    await this.running.prepareHost(next);
    return next;
  }
}
