import { availableParallelism } from 'node:os';
import type { Program, Testbed } from '../../interop/harness';
import { ask, startPeer } from '../bench-network';
import { type Figure, range } from '../figures';
import type { Stall } from './stall-watch';

/** One failover, and the machine's longest stall during it. */
export interface Outage {
  ms: number;
  stallMs: number;
}

/** Tells whether the machine itself stood still, on any of its cores. */
export class Stalls {
  private readonly watchers: Program[];

  constructor(bed: Testbed) {
    const host = bed.host('watch');
    this.watchers = range(availableParallelism()).map((core) =>
      startPeer(host, 'stallWatch', { core }, ['taskset', '-c', String(core)]),
    );
  }

  /** Those that reach into a span of wall time, the longest first. */
  async within(from: number, to = Infinity): Promise<Stall[]> {
    const all: Stall[] = (await Promise.all(this.watchers.map((watcher) => ask(watcher)))).flat();
    return all.filter(({ endedAt, ms }) => endedAt >= from && endedAt - ms <= to).sort((a, b) => b.ms - a.ms);
  }

  async outage(ms: number, from: number, to?: number): Promise<Outage> {
    return { ms, stallMs: (await this.within(from, to))[0]?.ms ?? 0 };
  }
}

export const lengthsOf = (outages: readonly Outage[]): number[] => outages.map(({ ms }) => ms);

export const worstOf = <Each extends Outage>(outages: readonly Each[]): Each =>
  outages.reduce((worst, each) => (each.ms > worst.ms ? each : worst));

export const worstBesideStall = (outages: readonly Outage[]): Figure => ({
  ...{ work: 'The worst of those', unit: 'ms', samples: [worstOf(outages).ms] },
  ...{ beside: "the machine's longest stall in it", besideSamples: [worstOf(outages).stallMs] },
});
