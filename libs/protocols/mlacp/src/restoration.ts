import type { Kernel, Restore, Timers } from '@belay/actors';
import { clampPriority, isPinned, type Members, type Pins } from '@belay/redundancy';
import { type Bundle, isForwarding } from './bundle';
import { peerCandidates } from './candidates';
import type { Switchovers } from './switchover';
import type { Tables } from './tables';

const MEMORY_KEY = 'restoring';
const TIMER = 'all';

/** Takes bundles back after a drain: each is switched over to this node once it is ready, and that is then cleared. */
export class Restoration {
  private readonly wanted: Map<string, 'waiting' | 'pinned'>;
  private readonly deadline: Timers;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly switchovers: Switchovers,
  ) {
    this.wanted = kernel.table('restoration');
    this.deadline = kernel.timers('restoration', () => this.restart(undefined));
  }

  get isUnderWay(): boolean {
    return this.wanted.size > 0;
  }

  /** Its switchovers are no operator's, so none outlasts a restart. */
  boot(pins: Pins): void {
    for (const name of this.kernel.recall<string[]>(MEMORY_KEY) ?? []) pins.forget(name);
    this.kernel.remember(MEMORY_KEY, undefined);
  }

  /** Gives up what is under way. A bundle that an operator has switched over to this node returns by itself. */
  restart(restore: Restore | undefined): void {
    for (const name of this.wanted.keys()) this.finish(name);
    const names = restore?.objects.filter((name) => this.tables.bundles.has(name) && !this.tables.bundle(name)?.pin);
    if (!restore || !names?.length) return;
    for (const name of names) {
      this.wanted.set(name, 'waiting');
      this.tables.staleBundles.add(name);
    }
    this.kernel.remember(MEMORY_KEY, names);
    this.deadline.start(TIMER, restore.withinMs);
  }

  /** Call it after a bundle's election. */
  review(name: string): void {
    const [state, bundle] = [this.wanted.get(name), this.tables.bundle(name)];
    if (!state || !bundle) return;
    if (state === 'pinned') {
      if (!bundle.pin || (isForwarding(bundle) && this.isRankedFirst(bundle))) this.finish(name);
    } else if (isForwarding(bundle) || isPinned(bundle.pin, this.peersOf(bundle))) this.finish(name);
    else if (this.switchovers.command(name, this.kernel.node)?.ok) this.wanted.set(name, 'pinned');
  }

  finish(name: string): void {
    if (this.wanted.get(name) === 'pinned' && this.tables.bundle(name)?.pin) this.switchovers.command(name, undefined);
    if (!this.wanted.delete(name) || this.isUnderWay) return;
    this.deadline.stop(TIMER);
    this.kernel.remember(MEMORY_KEY, undefined);
  }

  /** A preferred Belay would take the bundle again if the switchover ended before it had ranked itself behind. */
  private isRankedFirst(bundle: Bundle): boolean {
    const own = clampPriority(bundle.config.portPriority);
    return this.peersOf(bundle).every(
      ({ isEligible, isForeign, priority }) => !isEligible || isForeign || priority > own,
    );
  }

  private peersOf({ config, group }: Bundle): ReturnType<typeof peerCandidates> {
    return peerCandidates(config, this.members.of(group), this.tables);
  }
}
