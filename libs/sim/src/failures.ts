import { interfacesOf, narrate, type Scenario, type Step, type Subject } from '@belay/lab';
import { Director } from './director';
import { settlingBoundMs } from './liveness';
import { bringUp, type RunOptions } from './run';
import { isActiveActive, Violation } from './safety';
import { World } from './world';

export interface Loss extends Subject {
  /** Null if it stays down for as long as the failure lasts. */
  outageMs: number | null;
}

export interface FailureReport {
  failure: string;
  losses: Loss[];
  violation: string | null;
}

/** The second of two failures comes once the first has been dealt with. */
const SECOND_AFTER_MS = 5000;
const OBSERVED_MS = 15_000;

/** Every node, gateway, link and path between peers. */
export function singleFailures({ nodes, cables }: Scenario): Step[] {
  const farEnds = new Set(cables.map(({ ends }) => ends[1]));
  const names = new Set(nodes.map(({ name }) => name));
  return nodes.flatMap((node): Step[] => {
    const step = (verb: Step['verb'], ...operands: string[]): Step => ({ atMs: 0, verb, operands });
    const links = interfacesOf(node)
      .map((name) => `${node.name}/${name}`)
      .filter((end) => !farEnds.has(end));
    const peers = node.peers.filter(({ name }) => names.has(name) && name > node.name);
    return [
      ...(['power-off', 'kill', 'freeze'] as const).map((verb) => step(verb, node.name)),
      ...links.map((end) => step('cut', end)),
      ...peers.map(({ name }): Step => ({ ...step('partition', node.name, name), path: 'primary' })),
    ];
  });
}

export function failureSets(scenario: Scenario, most: 1 | 2): Step[][] {
  const singles = singleFailures(scenario);
  const isSameNode = (a: Step, b: Step): boolean => String(a.operands) === String(b.operands);
  const pairs = (a: Step, index: number): Step[][] =>
    singles.slice(index + 1).flatMap((b) => (isSameNode(a, b) ? [] : [[a, { ...b, atMs: SECOND_AFTER_MS }]]));
  return [...singles.map((step) => [step]), ...(most === 2 ? singles.flatMap(pairs) : [])];
}

/** Who loses traffic, and for how long, while these failures last. */
export function tryFailures(scenario: Scenario, steps: readonly Step[], options: RunOptions): FailureReport {
  const world = new World(scenario, options);
  const { time, plant, outages } = world;
  let violation: string | null = null;
  let startMs = 0;
  try {
    bringUp(world);
    startMs = time.now;
    time.advance(new Director(world).schedule(steps) - startMs + OBSERVED_MS);
    time.until(() => outages.all.every(({ toMs }) => toMs !== undefined), settlingBoundMs(world), 1000);
    const doubled = [...plant.customers.values()].find(
      (customer) => new Set(plant.carriersOf(customer)).size > 1 && !isActiveActive(world, customer),
    );
    if (doubled)
      violation = `${plant.forwardersOf(doubled).join(' and ')} both forward ${doubled.name}; a backup-address would prevent that`;
  } catch (error) {
    if (!(error instanceof Violation)) throw error;
    violation = error.message;
  }
  const losses = plant.subjects.flatMap((subject): Loss[] => {
    const { kind, name } = subject;
    if (plant.carriersOf(subject).length === 0) return [{ kind, name, outageMs: null }];
    const own = outages.all.filter((each) => each.kind === kind && each.name === name && each.fromMs >= startMs);
    return own.length === 0
      ? []
      : [{ kind, name, outageMs: own.reduce((sum, { fromMs, toMs = fromMs }) => sum + toMs - fromMs, 0) }];
  });
  return { failure: steps.map((step) => narrate(step)).join(', then '), losses, violation };
}
