import { setTimeout as delay } from 'node:timers/promises';
import { diffConfig, withCommanded } from '@belay/config';
import { busy, type ControlReply, type CrossConnectRequest } from '@belay/control';
import type { Sequencer, UnrevisedRow } from '@belay/gateway';
import type { LightpathRow } from '@belay/lmp';
import { refused } from './reload';
import { type RunningConfig, summaryOf } from './running-config';

/** How long an operator waits for tests of the links, and for the hardware to confirm. */
const SETTLING_MS = { most: 8000, poll: 50 };

/** Makes a revision of each cross-connect that an operator changes, or that the hardware is found to have. */
export class CrossConnectRevisions {
  constructor(
    private readonly running: RunningConfig,
    private readonly sequencer: Pick<Sequencer, 'command' | 'view'>,
  ) {}

  async request({ ifRevision, ...command }: CrossConnectRequest, by: string): Promise<ControlReply> {
    const before = new Set(this.unsettled().map(({ light }) => light.name));
    const reply = await this.running.enqueue(async (): Promise<ControlReply> => {
      const [fault, obstacle] = [this.running.revisionFault(ifRevision), this.obstacle];
      if (fault) return refused(fault);
      if (obstacle) return busy(obstacle);
      const [given = refused('The node has no LMP.')] = this.sequencer.command(command, by);
      return given.ok ? { ...given, warnings: await this.revise(by), revision: this.running.revision } : given;
    });
    if (!reply.ok || command.action === 'remove') return reply;
    const own = (): LightpathRow | undefined => this.unsettled().find(({ light }) => !before.has(light.name));
    const deadline = performance.now() + SETTLING_MS.most;
    while (own() && own()?.held !== 'blocked' && performance.now() < deadline) await delay(SETTLING_MS.poll);
    const left = own();
    return left
      ? { ...reply, ok: false, message: `The cross-connect is configured, and not made yet: ${left.reason}.` }
      : reply;
  }

  /** Takes up what the gateway has on its own. Whatever is in the way, the gateway keeps it until the next call. */
  adopt(by: string): Promise<string[]> {
    return this.running.enqueue(async () => (this.obstacle || this.running.isClosed ? [] : this.revise(by)));
  }

  private get obstacle(): string | undefined {
    const { confirmed, prepared, awaitsFleet } = this.running.history.stored;
    if (confirmed !== undefined) return 'A reload awaits confirmation.';
    if (awaitsFleet !== undefined) return 'The node still lacks its last revision.';
    return prepared.length > 0 ? 'A change of circuits is under way.' : undefined;
  }

  private unsettled(): LightpathRow[] {
    const rows = this.sequencer.view('lightpaths') as unknown as LightpathRow[];
    return rows.filter(({ held, isUnconfirmed }) => held ?? isUnconfirmed);
  }

  private async revise(by: string): Promise<string[]> {
    const { current } = this.running;
    const [{ changes }] = this.sequencer.view('unrevised') as unknown as [UnrevisedRow];
    const config = withCommanded(current.config, changes);
    if (config === current.config) return [];
    const summary = summaryOf(diffConfig(current.config, config).changes);
    return this.running.take({ ...current, config }, { by, source: 'api', summary }, {});
  }
}
