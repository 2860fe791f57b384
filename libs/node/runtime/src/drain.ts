import { setTimeout as delay } from 'node:timers/promises';
import { type Carried, listOf } from '@belay/actors';
import { formatDuration } from '@belay/config';
import { type ControlReply, DEFAULT_DRAIN_TIMEOUT_MS, type DrainRequest } from '@belay/control';
import type { Sequencer } from '@belay/gateway';

export const STOP_DRAIN_MS = 10_000;
const POLL_MS = 10;

const namesOf = (carried: readonly Carried[]): string => listOf(carried.map(({ name }) => name));

/** Moves what a node carries to its peers, and waits for that. */
export class Drain {
  constructor(
    private readonly sequencer: Pick<Sequencer, 'carried' | 'command'>,
    public drained: boolean,
    private readonly ended: AbortSignal,
  ) {}

  async request(
    { undo, force, timeoutMs = DEFAULT_DRAIN_TIMEOUT_MS }: DrainRequest,
    by: string,
  ): Promise<ControlReply> {
    if (undo) {
      this.set(false, true, by);
      return { ok: true, message: 'The node may take traffic again.' };
    }
    const stranded = this.sequencer.carried().filter((each) => !each.protected);
    if (stranded.length > 0 && !force) {
      return { ok: false, message: `No peer can carry ${namesOf(stranded)}. Mend that, or drain with --force.` };
    }
    this.set(true, true, by);
    const left = await this.emptied(timeoutMs, () => true);
    if (!this.drained) return { ok: false, message: 'The drain was undone before it had finished.' };
    if (left.length > 0) {
      const after = `After ${formatDuration(timeoutMs)} the node still carries ${namesOf(left)}`;
      return { ok: false, message: `${after}. It goes on draining until \`belay drain --undo\`.` };
    }
    const warnings = stranded.length > 0 ? [`no peer carries ${namesOf(stranded)}`] : undefined;
    return { ok: true, message: 'Drained: the node carries nothing.', warnings };
  }

  /** The drain before a stop waits only for what a peer can take over, and does not last beyond the restart. */
  async beforeStop(by: string): Promise<void> {
    if (!this.drained) this.set(true, false, by);
    await this.emptied(STOP_DRAIN_MS, (each) => each.protected);
  }

  private set(drained: boolean, lasting: boolean, by: string): void {
    this.drained = drained;
    this.sequencer.command({ type: 'drain', drained, lasting }, by);
  }

  private async emptied(timeoutMs: number, awaited: (carried: Carried) => boolean): Promise<Carried[]> {
    const deadline = performance.now() + timeoutMs;
    for (;;) {
      const left = this.sequencer.carried().filter(awaited);
      if (left.length === 0 || !this.drained || this.ended.aborted || performance.now() >= deadline) return left;
      await delay(POLL_MS);
    }
  }
}
