import type { Offset } from './clock-ties';
import type { FleetFacts } from './fleet-facts';
import type { NodeFacts } from './node-facts';

/** One run of a node, around a time on its steady clock. `offsetMs` leads from that clock to a common one. */
export interface RunClock {
  facts: NodeFacts;
  run: number;
  time: number;
  offsetMs: number;
  doubtMs: number;
}

const wasSetBack = ({ facts, time }: RunClock): boolean => facts.leadAt(time) < facts.leadAt(time - 0.001);

/**
 * Orders runs that are about to begin. Where no node ran through a restart, only wall clocks say how long it took, and
 * one that was set meanwhile has either gone back, or makes it seem longer than the others do.
 */
export const byTrust = (a: RunClock, b: RunClock): number =>
  Number(wasSetBack(a)) - Number(wasSetBack(b)) || a.time + a.offsetMs - b.time - b.offsetMs;

/** Sets each run's offset by an earlier one with which it has exchanged messages. One that has not keeps its own. */
export function alignRuns(runs: readonly RunClock[], fleet: FleetFacts): void {
  const [unset, set] = [[...runs], [] as RunClock[]];
  const offsetOf = ({ facts, run, time, offsetMs }: RunClock): Offset | undefined => {
    for (const other of set) {
      const offset =
        other.facts !== facts &&
        fleet.tiesOf(facts, other.facts).between(facts, run, time, other.run, offsetMs - other.offsetMs);
      if (offset) return { ms: other.offsetMs + offset.ms, doubtMs: other.doubtMs + offset.doubtMs };
    }
    return undefined;
  };
  while (unset.length > 0) {
    const [next] = unset.splice(Math.max(0, unset.findIndex(offsetOf)), 1) as [RunClock];
    const offset = offsetOf(next);
    if (offset) [next.offsetMs, next.doubtMs] = [offset.ms, offset.doubtMs];
    set.push(next);
  }
}
