import type { Kernel, Timers } from '@belay/actors';
import type { Bundle } from './bundle';
import type { Candidate } from './selection';

/** A CE that starts LACP is heard on all its links within this time, so the member that forwards need not give way first. */
const START_SPREAD_MS = 2000;

/**
 * LACP fallback: while no member hears LACP from the CE, one port counts as working without it. mLACP elects among the
 * members as ever, so one port forwards in the whole group. Once due, it outlasts a loss of carrier, which a server that
 * boots causes each time that a driver starts.
 */
export class Fallback {
  private readonly timers: Timers;

  constructor(kernel: Kernel, changed: (bundle: string) => void) {
    this.timers = kernel.timers('lacp-fallback', changed);
  }

  /** The port that works without LACP, if any. It is the one that did before, or else the first in the file. */
  choose(bundle: Bundle, ports: readonly Candidate[]): Candidate | undefined {
    if (!this.isDue(bundle, ports)) return undefined;
    const silent = ports.filter(({ isSilent }) => isSilent);
    return silent.find(({ name }) => name === bundle.fallbackPort) ?? silent[0];
  }

  forget(bundle: Bundle): void {
    if (bundle.fallback) this.timers.stop(bundle.config.name);
    bundle.fallback = undefined;
  }

  private isDue(bundle: Bundle, ports: readonly Candidate[]): boolean {
    const { name, fallback } = bundle.config;
    const wait = (state: Bundle['fallback'], ms: number): void => {
      bundle.fallback = state;
      this.timers.start(name, ms);
    };
    if (!fallback || ports.some(({ partner }) => partner)) this.forget(bundle);
    else if (bundle.isHeardElsewhere) {
      if (bundle.fallback === 'due' && bundle.isForwarding) wait('ending', START_SPREAD_MS);
      else if (bundle.fallback !== 'ending' || !this.timers.isRunning(name)) this.forget(bundle);
    } else if (!bundle.fallback) {
      if (ports.some(({ isSilent }) => isSilent)) wait('waiting', fallback.afterMs);
    } else if (bundle.fallback === 'ending' || !this.timers.isRunning(name)) bundle.fallback = 'due';
    return bundle.fallback === 'due' || bundle.fallback === 'ending';
  }
}
