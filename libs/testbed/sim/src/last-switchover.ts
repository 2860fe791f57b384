import { nodeOf, type Step } from '@belay/lab';
import { Violation } from './safety';
import type { World } from './world';

/** The time for a switchover to take effect, or for the other members to come back from a fault. */
export const SWITCHOVER_MS = 10_000;
/** Commands on two members that are closer than this may cross, and a fault that ended so lately may still be felt. */
const CROSSING_MS = 2000;

interface Order {
  to: string;
  at: number;
}

/** An operator's switchover holds until another replaces it, or until something befalls the member that it chose. */
class LastSwitchovers {
  readonly orders = new Map<string, Order>();
  private readonly faults = new Map<Step, number>();
  private readonly commandedAt = new Map<string, number>();

  constructor(private readonly world: World) {}

  follow(step: Step, hasEnded: boolean, isAccepted: boolean): void {
    const { now } = this.world.time;
    if (step.verb !== 'switchover') {
      this.faults.set(step, hasEnded ? now : Infinity);
      for (const [object, { to }] of this.orders) if (this.befalls(step, to)) this.orders.delete(object);
      return;
    }
    const [object = ''] = step.operands;
    const { to = '' } = step;
    const before = this.commandedAt.get(object) ?? -Infinity;
    // A frozen node carries the command out at some later time.
    const isDeferred = this.world.node(step.on ?? to).isFrozen;
    if (isDeferred || isAccepted) this.commandedAt.set(object, isDeferred || before === Infinity ? Infinity : now);
    if (isDeferred || isAccepted) this.orders.delete(object);
    const isDisturbed = [...this.faults].some(
      ([fault, endedAt]) => endedAt > now - CROSSING_MS && this.befalls(fault, to),
    );
    if (isAccepted && !hasEnded && !isDisturbed && now - before > CROSSING_MS) this.orders.set(object, { to, at: now });
  }

  forwardersOf(object: string): string[] {
    const { physical, scenario } = this.world;
    const [end] = scenario.nodes.flatMap(({ name, groups }) =>
      groups
        .flatMap(({ mlacp }) => mlacp?.bundles.filter((each) => each.name === object) ?? [])
        .map(({ ports }) => `${name}/${ports[0]?.name}`),
    );
    const customer = physical.customerAt(end ?? '');
    return customer ? physical.forwardersOf(customer) : physical.servingNodesOf({ kind: 'service', name: object });
  }

  /** Any reload may disable the object, and any fault of a remote PE or a path may make another member the better one. */
  private befalls({ verb, operands }: Step, member: string): boolean {
    const nodes = operands.map((operand) => (operand.includes('/') ? nodeOf(operand) : operand));
    const isElsewhere = (name: string): boolean => name !== member && this.world.node(name).config.groups.length > 0;
    return verb === 'reload' || nodes.length > 1 || !nodes.every(isElsewhere);
  }
}

/** Makes advancing the world's time throw if another member forwards what an operator last switched over. */
export function watchSwitchovers(world: World): void {
  const switchovers = new LastSwitchovers(world);
  world.stepListeners.push((...news) => switchovers.follow(...news));
  world.time.every(1000, () => {
    for (const [object, { to, at }] of switchovers.orders) {
      if (
        world.time.now - Math.max(at, world.disturbedAt) < SWITCHOVER_MS ||
        switchovers.forwardersOf(object).includes(to)
      )
        continue;
      throw new Violation('switchover holds', `${object} was last switched over to ${to}, which does not forward it`);
    }
  });
}
