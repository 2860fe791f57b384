import { Violation } from './safety';
import type { World } from './world';

/** What each start or end of a fault may cause, and what may follow in each second, as on a lossy path. */
const ROLE_CHANGES = { aFault: 10, aSecond: 1 };
const LOG_BYTES = { aFault: 200_000, aSecond: 10_000 };
/** What is not spent is kept for at most this many faults. */
const FAULTS_SAVED = 3;

/** An amount that faults and time earn, and that a node spends. */
class Allowance {
  private readonly left = new Map<string, { amount: number; at: number }>();

  constructor(
    private readonly world: World,
    private readonly rate: { aFault: number; aSecond: number },
  ) {
    world.stepListeners.push(() => {
      for (const key of this.left.keys()) this.spend(key, -rate.aFault);
    });
  }

  /** Returns false if the allowance is used up. */
  spend(key: string, cost: number): boolean {
    const { now } = this.world.time;
    const most = FAULTS_SAVED * this.rate.aFault;
    const { amount, at } = this.left.get(key) ?? { amount: most, at: now };
    const rest =
      Math.min(most, amount + ((now - at) / 1000) * this.rate.aSecond - Math.min(cost, 0)) - Math.max(cost, 0);
    this.left.set(key, { amount: rest, at: now });
    return rest >= 0;
  }
}

/** Makes a node throw once an object's role changes, or its log, exceed what the faults so far allow. */
export function watchChurn(world: World): void {
  const changes = new Allowance(world, ROLE_CHANGES);
  const bytes = new Allowance(world, LOG_BYTES);
  let violation: Violation | undefined;
  const fail = (message: string): void => {
    violation ??= new Violation('bounded churn', message);
    world.time.after(0, () => {
      throw violation;
    });
  };
  world.recordListeners.push((record, characters) => {
    if (record.kind !== 'step') return;
    const { groups, services, peers } = world.node(record.node).config;
    const objects = groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []).length + services.length;
    // BFD flaps for as long as a path reorders its packets. Only the peer's budget bounds that.
    const isImpaired = peers.some(({ name }) => world.paths.isImpaired(record.node, name));
    if (!isImpaired && !bytes.spend(record.node, characters / Math.max(1, (objects * peers.length) / 2)))
      fail(`${record.node} writes more log than its faults account for`);
    for (const { kind, id } of record.transitions) {
      if ((kind === 'bundle' || kind === 'service') && !changes.spend(`${record.node} ${id}`, 1))
        fail(`${record.node}'s ${kind} ${id} changes its role more often than the faults account for`);
    }
  });
}
