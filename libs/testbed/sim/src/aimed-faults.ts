import { PLAN_KIND, planForLoss } from '@belay/dataplane';
import type { Step } from '@belay/lab';
import { drawSteps } from './fault-scripts';
import { PREMISE_FAULTS } from './faults';
import { bringUp, SNAPSHOT_EVERY_CHARACTERS } from './run';
import { SeededChoices } from './seeded-choices';
import { trialOf, type Trial } from './seeds';
import { SimStepRunner } from './sim-step-runner';
import { World } from './world';

const LOSS_AT_MS = 100;
const DETECTED_WITHIN_MS = 5000;

/**
 * A seed's network loses a member for which another has a plan, and more faults come within 5 ms of the loss, or of the
 * moment at which a rehearsal carried the plan out. Undefined if the network has no such plan.
 */
export function aimedTrialOf(seed: number, build: string): Trial | undefined {
  const { scenario } = trialOf(seed);
  const choices = new SeededChoices(seed, 'aimedFaults');
  const world = new World(scenario, { seed, build, snapshotEveryCharacters: SNAPSHOT_EVERY_CHARACTERS });
  const plans = new Map<string, { state: string; at: number }>();
  world.recordListeners.push((record) => {
    for (const { kind, id, to } of record.kind === 'step' ? record.transitions : [])
      if (kind === PLAN_KIND) plans.set(`${record.node} ${id}`, { state: to, at: world.time.now });
  });
  bringUp(world);

  const pairs = scenario.nodes.flatMap((planner) => planner.peers.map(({ name: lost }) => ({ planner, lost })));
  const planOf = ({ planner, lost }: (typeof pairs)[number]) => plans.get(`${planner.name} ${planForLoss(lost)}`);
  const planned = pairs.filter((pair) => planOf(pair)?.state === 'ready');
  if (planned.length === 0) return undefined;
  const pair = choices.pick(planned);
  const verb = choices.pick(['power-off', 'kill', 'freeze'] as const);
  const loss: Step = { atMs: LOSS_AT_MS, verb, operands: [pair.lost], forMs: choices.pick([6000, 40_000]) };
  const startedAt = world.time.now;
  new SimStepRunner(world).schedule([loss]);
  world.time.until(() => planOf(pair)?.state !== 'ready', DETECTED_WITHIN_MS);
  const plan = planOf(pair);
  if (plan?.state !== 'carried out') return undefined;

  const others = scenario.nodes.filter(
    ({ name }) => name !== pair.lost && pair.planner.peers.some((peer) => peer.name === name),
  );
  const targets = [pair.planner, pair.planner, ...others];
  const faults = drawSteps(choices, scenario, {
    targets,
    kinds: PREMISE_FAULTS,
    count: choices.integer(1, 3),
    longShare: 0.5,
  });
  // Another node's failure takes as long to detect as the loss does, so some faults begin with that.
  const aim = (): number =>
    (choices.chance(0.75) ? plan.at - startedAt : LOSS_AT_MS) +
    (choices.pick([-1, -1, 1]) * choices.scale(1, 5000)) / 1000;
  const aimed = faults.filter(({ operands }) => operands.length > 0).map((step) => ({ ...step, atMs: aim() }));
  return { scenario, steps: [loss, ...aimed].sort((a, b) => a.atMs - b.atMs) };
}
