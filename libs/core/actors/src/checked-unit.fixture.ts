import type { Outcome, Tagged } from './outcome';
import { sameJson } from './same-json';
import { Unit, type UnitDefinition } from './unit';

function freeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null && !Object.isFrozen(value)) {
    Object.values(Object.freeze(value)).forEach(freeze);
  }
  return value;
}

/**
 * Steps a unit in virtual time while holding it to the kernel's rules: inputs and outcomes are frozen, and a copy
 * restored from a snapshot before each step must give the same outcome and the same state.
 */
export class CheckedUnit {
  readonly unit: Unit;
  now = 0;

  constructor(private readonly definition: UnitDefinition) {
    this.unit = new Unit(definition);
  }

  boot(node: string, settings: unknown, seed = 1, memory: Record<string, unknown> = {}): Outcome {
    return this.step({ type: 'boot', node, seed, memory, drained: false, settings });
  }

  step<Input extends Tagged>(input: Input): Outcome {
    const moment = { at: this.now, time: this.now };
    const restored = new Unit(this.definition, JSON.parse(JSON.stringify(this.unit.kernel.save())));
    const copy = (): Tagged => freeze(JSON.parse(JSON.stringify(input)));
    const outcome = freeze(this.unit.step(copy(), moment));
    const live = JSON.stringify([outcome, this.unit.kernel.save()]);
    const again = JSON.stringify([restored.step(copy(), moment), restored.kernel.save()]);
    if (live !== again && !sameJson(JSON.parse(live), JSON.parse(again)))
      throw new Error(`a restored unit differs after ${input.type}:\n${live}\n${again}`);
    return outcome;
  }

  /** Lets time pass, firing each timer at its deadline. */
  advance(durationMs: number): Outcome[] {
    const until = this.now + durationMs;
    const outcomes: Outcome[] = [];
    while (this.unit.kernel.nextDeadline <= until) {
      this.now = Math.max(this.now, this.unit.kernel.nextDeadline);
      outcomes.push(this.step({ type: 'timer' }));
    }
    this.now = until;
    return outcomes;
  }
}
