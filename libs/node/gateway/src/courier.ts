import type { Kernel, Tagged } from '@belay/actors';
import type { HostEffect } from './host-contract';

/** The pacer's orders are passed on while the step runs. */
const NOT_FOR_HOST = new Set(['tell', 'reply', 'remember', 'restated', 'pacer.orders']);

const isOnTheWire = ({ type }: Tagged): boolean =>
  type === 'tcp.send' || type === 'tcp.close' || type === 'dataplane.apply';

/** Brings the units' effects to the host: most after their step, a plan's within it, and a needless block last. */
export class Courier {
  private readonly hurried = new Set<Tagged>();
  private readonly waiting: HostEffect[] = [];

  constructor(
    private readonly perform: (effects: readonly HostEffect[]) => void,
    gateway: Kernel,
  ) {
    gateway.onOrders = (orders) => perform([{ type: 'pacer.orders', orders }]);
    gateway.onHurry = (effects) => {
      const fresh = effects.filter((effect) => isOnTheWire(effect) && !this.hurried.has(effect));
      for (const effect of fresh) this.hurried.add(effect);
      this.deliver(fresh);
    };
  }

  afterStep(effects: readonly Tagged[]): void {
    const rest = effects.filter((effect) => !NOT_FOR_HOST.has(effect.type) && !this.hurried.delete(effect));
    this.deliver(rest);
  }

  /** Call it when no unit has a message left to take. */
  catchUp(): void {
    if (this.waiting.length > 0) this.perform(this.waiting.splice(0));
  }

  private deliver(effects: readonly Tagged[]): void {
    const due: HostEffect[] = [];
    for (const effect of effects as HostEffect[]) {
      if (effect.type !== 'dataplane.apply') due.push(effect);
      else if (effect.mayWait) this.waiting.push(effect);
      else due.push(...this.waiting.splice(0), effect);
    }
    if (due.length > 0) this.perform(due);
  }
}
