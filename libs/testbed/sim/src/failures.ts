import { interfacesOf, describeStep, type Scenario, type Step, type Subject } from '@belay/lab';
import { SimStepRunner } from './sim-step-runner';
import { settlingBoundMs } from './liveness';
import { bringUp, type RunOptions } from './run';
import { isActiveActive, Violation } from './safety';
import { World } from './world';

export interface Loss extends Subject {
  /** Null if it stays down for as long as the failure lasts. */
  outageMs: number | null;
}

export const staysDown = ({ outageMs }: Loss): boolean => outageMs === null;

export interface FailureReport {
  failure: string;
  losses: Loss[];
  violation: string | null;
}

/** The second of two failures comes once the first has been dealt with. */
const SECOND_AFTER_MS = 5000;
const OBSERVED_MS = 15_000;

/** One failure for every node, gateway process, link and path between peers. */
function singleFailures({ nodes, cables }: Scenario): Step[] {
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

/** Each failure alone, and with `most` of 2 each pair of failures of different things. */
export function failureSets(scenario: Scenario, most: 1 | 2): Step[][] {
  const singles = singleFailures(scenario);
  const isSameThing = (a: Step, b: Step): boolean => String(a.operands) === String(b.operands);
  const pairs = (a: Step, index: number): Step[][] =>
    singles.slice(index + 1).flatMap((b) => (isSameThing(a, b) ? [] : [[a, { ...b, atMs: SECOND_AFTER_MS }]]));
  return [...singles.map((step) => [step]), ...(most === 2 ? singles.flatMap(pairs) : [])];
}

function lossesSince({ physical, outages }: World, startMs: number): Loss[] {
  return physical.subjects.flatMap((subject): Loss[] => {
    const { kind, name } = subject;
    if (physical.servingNodesOf(subject).length === 0) return [{ kind, name, outageMs: null }];
    const own = outages.all.filter((each) => each.kind === kind && each.name === name && each.fromMs >= startMs);
    const outageMs = own.reduce((sum, { fromMs, toMs = fromMs }) => sum + toMs - fromMs, 0);
    return own.length === 0 ? [] : [{ kind, name, outageMs }];
  });
}

/** The invariant allows two forwarders during a partition, but the report must still tell the user of them. */
function splitBrain(world: World): string | null {
  const { physical } = world;
  const customer = [...physical.customers.values()].find(
    (each) => physical.servingNodesOf(each).length > 1 && !isActiveActive(world, each),
  );
  if (!customer) return null;
  const forwarders = physical.forwardersOf(customer).join(' and ');
  return `${forwarders} both forward ${customer.name}; the simulator knows of a second path only from core-interfaces or backup-address`;
}

/** Who loses traffic, and for how long, while these failures last. */
export function tryFailures(scenario: Scenario, steps: readonly Step[], options: RunOptions): FailureReport {
  const world = new World(scenario, options);
  const { time, outages } = world;
  let violation: string | null;
  let startMs = 0;
  try {
    bringUp(world);
    startMs = time.now;
    time.advance(new SimStepRunner(world).schedule(steps) - startMs + OBSERVED_MS);
    time.until(() => outages.all.every(({ toMs }) => toMs !== undefined), settlingBoundMs(world), 1000);
    violation = splitBrain(world);
  } catch (error) {
    if (!(error instanceof Violation)) throw error;
    violation = error.message;
  }
  const failure = steps.map((step) => describeStep(step)).join(', then ');
  return { failure, losses: lossesSince(world, startMs), violation };
}
