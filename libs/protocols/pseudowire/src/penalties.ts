import type { Kernel, Timers } from '@belay/actors';
import { REPORT_MS, SIZE_CHECK_INTERVAL_MS } from '@belay/vccv';
import { isActiveAtPeer, isLost, type Condition } from './condition';
import { Penalty, penaltyOf, type Probe } from './probe';
import type { Service, Tables } from './tables';

/** Beyond a probe's interval: for the other pseudowire's report to be made, and to reach the members. */
const SPREAD_MS = REPORT_MS.apart + 50;
/** Longer than a mended path can take to show on every pseudowire: BFD that is not Up sends once a second. */
const RECOVERY_MS = 3000;

/**
 * Turns findings into penalties. Pseudowires notice one fault up to an interval apart, and a fault that all of them
 * have must move nothing. So a fault counts late against a pseudowire that is in use, and a recovery counts late for
 * one that is not.
 */
export class Penalties {
  private readonly waits: Timers;

  constructor(kernel: Kernel, tables: Tables) {
    this.waits = kernel.timers('probe-penalty', (id) => Object.assign(tables.touch(id)?.probe ?? {}, { stage: 'due' }));
  }

  update(id: string, probe: Probe, isBound: boolean, isInUse: boolean): void {
    const { session, state, mtuFault, stage } = probe;
    const isUntried = session !== undefined && session.finding === undefined;
    // Nothing moves to a pseudowire whose first answer is still to come.
    const hasFailed = (isBound && state === 'Down') || (isUntried && !isInUse);
    const penalty = hasFailed ? Penalty.failed : mtuFault ? Penalty.tooSmall : Penalty.none;
    const isSettled = isBound && !isUntried;
    const isLate = penalty !== probe.penalty && penalty > probe.penalty === isInUse;
    if (isSettled && isLate && stage === 'settled') {
      const intervalMs = hasFailed ? (session?.intervalMs ?? 0) : SIZE_CHECK_INTERVAL_MS;
      this.waits.start(id, isInUse ? intervalMs + SPREAD_MS : RECOVERY_MS);
      probe.stage = 'waiting';
    } else if (!(isSettled && isLate && stage === 'waiting')) {
      if (stage === 'waiting') this.waits.stop(id);
      probe.penalty = penalty;
      probe.stage = isSettled ? 'settled' : undefined;
    }
  }
}

/** Those with the least penalty. */
export function withBestPaths(conditions: readonly Condition[]): readonly Condition[] {
  const least = conditions.reduce<number>((most, { pseudowire }) => Math.min(most, penaltyOf(pseudowire)), Infinity);
  return conditions.filter(({ pseudowire }) => penaltyOf(pseudowire) === least);
}

/**
 * What its paths count against a service on this node: the penalty of its best pseudowire. Where the far end has several
 * members too, a good path to one that stands by is of no use until one end moves. The end with the lower address does,
 * since two that moved at once could miss each other for ever.
 */
export function penaltyOfService(tables: Tables, { config }: Service, conditions: readonly Condition[]): Penalty {
  if (!conditions.some(({ pseudowire }) => penaltyOf(pseudowire))) return Penalty.none;
  const usable = conditions.filter((each) => !isLost(each));
  const active = config.mode === 'independent' ? usable.filter(isActiveAtPeer) : [];
  const mustMove = active.length > 0 && active.every(({ pseudowire }) => tables.isLowerThan(pseudowire.config.peer));
  const [best] = withBestPaths(mustMove ? active : usable);
  return best ? penaltyOf(best.pseudowire) : Penalty.none;
}
