import { setTimeout as delay } from 'node:timers/promises';
import { type Carried, type DrainCommand, listOf } from '@belay/actors';
import { bundlesOf, formatDuration, type NodeConfig } from '@belay/config';
import { type ControlReply, DEFAULT_DRAIN_TIMEOUT_MS, type DrainRequest } from '@belay/control';
import type { DrainRow, Sequencer } from '@belay/gateway';
import type { LightpathRow } from '@belay/lmp';
import type { PseudowireRow } from '@belay/pseudowire';
import { type ElectionRow, OBJECTS_AT_ONCE } from '@belay/redundancy';

export const STOP_DRAIN_MS = 10_000;
const POLL_MS = { drain: 10, restore: 100 };
/** Looking at thousands of objects holds up those that are moving, so it gets this share of the time. */
const POLL_SHARE = 0.05;

const namesOf = (objects: readonly { name: string }[]): string[] => objects.map(({ name }) => name);
const listed = (objects: readonly { name: string }[]): string => listOf(namesOf(objects));

/** Moves what a node carries to its peers or back, and waits for that. */
export class Drain {
  constructor(
    private readonly sequencer: Pick<Sequencer, 'carried' | 'command' | 'view'>,
    public drained: boolean,
    private readonly ended: AbortSignal,
  ) {}

  /** Why the node is drained, if that is planned work. */
  get reason(): string | undefined {
    const { node, work } = this.row;
    return work[node]?.endedAt === undefined ? work[node]?.reason : undefined;
  }

  private get row(): DrainRow & { node: string } {
    return this.sequencer.view('drain')[0] as DrainRow & { node: string };
  }

  async request(request: DrainRequest, config: NodeConfig, by: string): Promise<ControlReply> {
    const { undo, restore, force, reason, timeoutMs = DEFAULT_DRAIN_TIMEOUT_MS } = request;
    if (restore) return this.restore(timeoutMs, by);
    if (undo) {
      this.give({ drained: false, lasting: true }, by);
      return { ok: true, message: 'The node may take traffic again.' };
    }
    const carried = this.sequencer.carried();
    const stranded = carried.filter((each) => !each.protected);
    if (stranded.length > 0 && !force) {
      return { ok: false, message: `No peer can carry ${listed(stranded)}. Mend that, or drain with --force.` };
    }
    const lightpaths = (this.sequencer.view('lightpaths') as unknown as LightpathRow[])
      .filter(({ held }) => !held)
      .map(({ light }) => light);
    if (lightpaths.length > 0 && !force)
      return {
        ok: false,
        message: `No drain moves a lightpath, and the node carries ${listed(lightpaths)}. Drain the rest with --force.`,
      };
    const before = this.drained ? undefined : { carried: namesOf(carried), stranded: namesOf(stranded) };
    const isLarge = carried.length > 1 && bundlesOf(config).length + config.services.length > OBJECTS_AT_ONCE;
    const deadline = performance.now() + timeoutMs;
    this.give({ drained: true, lasting: true, reason, before, ...(isLarge && { stage: 'first' }) }, by);
    if (isLarge) await this.emptied(timeoutMs, (each) => each.protected);
    if (isLarge && this.drained && !this.ended.aborted) this.give({ drained: true, lasting: true, stage: 'last' }, by);
    const left = await this.emptied(deadline - performance.now(), () => true);
    if (!this.drained) return { ok: false, message: 'The drain was undone before it had finished.' };
    if (left.length > 0) {
      const after = `After ${formatDuration(timeoutMs)} the node still carries ${listed(left)}`;
      return { ok: false, message: `${after}. It goes on draining until \`belay drain --undo\`.` };
    }
    const warnings = stranded.length > 0 ? [`no peer carries ${listed(stranded)}`] : undefined;
    const staying = this.staying(config);
    const packets = staying.length > 0 ? `only ${listed(staying)}, which no drain moves` : undefined;
    const rest =
      lightpaths.length > 0
        ? `${packets ?? 'no packets'}, and still carries the lightpaths ${listed(lightpaths)}`
        : (packets ?? 'nothing');
    return { ok: true, message: `Drained: the node carries ${rest}.`, warnings };
  }

  /** The services that forward and depend on no election, as on a remote PE. */
  private staying({ services }: NodeConfig): { name: string }[] {
    const unelected = services.filter(
      ({ redundancy, follow, attachments }) =>
        !redundancy && follow.length === 0 && !attachments.some(({ bundle }) => bundle),
    );
    if (unelected.length === 0) return [];
    const rows = this.sequencer.view('pw') as unknown as PseudowireRow[];
    const active = new Set(rows.flatMap(({ service, role }) => (role === 'active' ? service : [])));
    return unelected.filter(({ name }) => active.has(name));
  }

  /** The drain before a stop waits only for what a peer can take over, and does not last beyond the restart. */
  async beforeStop(by: string): Promise<void> {
    if (!this.drained) this.give({ drained: true, lasting: false }, by);
    await this.emptied(STOP_DRAIN_MS, (each) => each.protected);
  }

  /** What an operator has since switched over to a peer stays there. */
  private async restore(withinMs: number, by: string): Promise<ControlReply> {
    const objects = this.row.carried;
    this.give({ drained: false, lasting: true, restore: { objects, withinMs } }, by);
    const wanted = new Set(objects);
    const away = (): ElectionRow[] =>
      (this.sequencer.view('elections') as unknown as ElectionRow[]).filter(
        ({ name, role }) => wanted.has(name) && role !== 'active' && role !== 'disabled',
      );
    const left = await this.awaitNone(() => away().filter((each) => !each.isPinnedToPeer), withinMs, POLL_MS.restore);
    if (this.drained) return { ok: false, message: 'The node was drained again before all was back.' };
    if (left[0]) {
      const after = `after ${formatDuration(withinMs)} it still lacks ${listed(left)} (${left[0].name}: ${left[0].reason})`;
      return { ok: false, message: `The node may take traffic again, but ${after}. Repeat the command to try again.` };
    }
    const pinned = away();
    const warnings = pinned.length > 0 ? [`a switchover keeps ${listed(pinned)} on a peer`] : undefined;
    const outcome =
      objects.length > 0 ? 'What it carried before the drain is back' : 'It carried nothing before the drain';
    return { ok: true, message: `The node may take traffic again. ${outcome}.`, warnings };
  }

  private give(command: Omit<DrainCommand, 'type'>, by: string): void {
    this.drained = command.drained;
    this.sequencer.command({ type: 'drain', ...command }, by);
  }

  private emptied(timeoutMs: number, awaited: (carried: Carried) => boolean): Promise<Carried[]> {
    return this.awaitNone(() => this.sequencer.carried().filter(awaited), timeoutMs, POLL_MS.drain);
  }

  /** Resolves to what is left at the timeout, or when the opposite command comes. */
  private async awaitNone<Item>(remaining: () => Item[], timeoutMs: number, pollMs: number): Promise<Item[]> {
    const [deadline, { drained }] = [performance.now() + timeoutMs, this];
    for (;;) {
      const before = performance.now();
      const left = remaining();
      if (left.length === 0 || this.drained !== drained || this.ended.aborted || performance.now() >= deadline)
        return left;
      await delay(Math.max(pollMs, (performance.now() - before) / POLL_SHARE));
    }
  }
}
