import type { NodeConfig } from '@belay/config';
import type { Scenario, Step } from '@belay/lab';
import { SeededChoices } from './seeded-choices';
import {
  FAULTS,
  LASTING_FAULTS,
  LIVENESS_FAULTS,
  lostState,
  OPERATIONS,
  OPTICAL_FAULTS,
  PATH_FAULTS,
  SILENT_FAULTS,
  swappedCables,
  type FaultKinds,
} from './faults';

/** Faults begin within this time from the script's start, and most last no longer than it. */
const SPAN_MS = 20_000;
const FLAP_MS = 70;

/** The nodes among `nodes` that are this node's LDP peers or LMP neighbours. */
function peersOf({ peers, lmp }: NodeConfig, nodes: readonly NodeConfig[]): NodeConfig[] {
  const names = [...peers, ...(lmp?.neighbors ?? [])].map(({ name }) => name);
  return nodes.filter(({ name }) => names.includes(name));
}

/** Draws a fault's start. Half come within a second of another fault's start or end, because races happen there. */
function drawTime(choices: SeededChoices, earlier: readonly Step[]): number {
  if (earlier.length === 0 || choices.chance(0.5)) return choices.integer(0, SPAN_MS);
  const { atMs, forMs = 0 } = choices.pick(earlier);
  return atMs + (choices.chance(0.4) ? forMs : 0) + choices.scale(1, 1000) - 1;
}

function flapping(choices: SeededChoices, step: Step): Step[] {
  return Array.from({ length: choices.integer(2, 14) }, (_, flap) => ({
    ...step,
    atMs: step.atMs + flap * 150,
    forMs: FLAP_MS,
  }));
}

/** The nodes and the kinds of fault that part of a script is drawn from. */
interface FaultPlan {
  targets: NodeConfig[];
  kinds: FaultKinds;
  count: number;
  /** The share of faults that last for seconds, and so outlast start-up delays and meet one another. */
  longShare: number;
}

export function drawSteps(
  choices: SeededChoices,
  scenario: Scenario,
  { targets, kinds, count, longShare }: FaultPlan,
): Step[] {
  const steps: Step[] = [];
  for (let tries = 0; steps.length < count && tries < 200; tries++) {
    const node = choices.pick(targets);
    const peer = choices.pick(peersOf(node, targets));
    const forMs = choices.chance(longShare) ? choices.integer(1000, SPAN_MS) : choices.scale(5, SPAN_MS);
    const fault = choices.weighted(kinds)({ choices, scenario, node, pair: peer && [node.name, peer.name], forMs });
    if (!fault || (fault.verb === 'reload' && scenario.foreign.includes(node.name))) continue;
    const step = { atMs: drawTime(choices, steps), ...fault };
    steps.push(...(step.verb === 'cut' && choices.chance(0.1) ? flapping(choices, step) : [step]));
  }
  return steps;
}

/** Narrows a plan to long faults of a few kinds on two nodes, which reach states that an even draw seldom does. */
function focusOnPair(choices: SeededChoices, { targets, kinds, count }: FaultPlan): FaultPlan {
  const node = choices.pick(targets);
  return {
    targets: [node, ...choices.some(peersOf(node, targets), 1)],
    kinds: choices.some(kinds, Math.ceil(kinds.length / 2)),
    count,
    longShare: 0.6,
  };
}

/** Stalls two peers' TCP throughout, so that each must judge the other's liveness by BFD alone. */
function drawStalledTcp(choices: SeededChoices, scenario: Scenario, plan: FaultPlan): Step[] {
  const { targets } = focusOnPair(choices, plan);
  const steps = drawSteps(choices, scenario, { ...plan, targets, kinds: LIVENESS_FAULTS, longShare: 0.3 });
  const operands = targets.map(({ name }) => name);
  return targets.length === 2 ? [{ atMs: 0, verb: 'stall-tcp', operands, forMs: 1.5 * SPAN_MS }, ...steps] : steps;
}

/** Draws a few faults that outlast every delay, so that the good-path invariant is checked while they last. */
function drawLasting(choices: SeededChoices, scenario: Scenario, plan: FaultPlan): Step[] {
  const steps = drawSteps(choices, scenario, { ...plan, kinds: LASTING_FAULTS, count: choices.integer(1, 4) });
  const lasts = (step: Step, index: number): boolean => step.forMs !== FLAP_MS && (index === 0 || choices.chance(0.6));
  return steps.map((step, index) => (lasts(step, index) ? { ...step, forMs: 3.5 * SPAN_MS } : step));
}

/** A script of faults for any network. */
export function drawFaults(seed: number, scenario: Scenario): Step[] {
  const choices = new SeededChoices(seed, 'faults');
  const kinds = choices.chance(0.5) ? [...FAULTS, ...PATH_FAULTS] : FAULTS;
  const even = { targets: scenario.nodes, kinds, count: choices.integer(1, 12), longShare: 0 };
  const steps = choices.weighted([
    [9, () => drawSteps(choices, scenario, even)],
    [6, () => drawSteps(choices, scenario, focusOnPair(choices, even))],
    [4, () => drawLasting(choices, scenario, even)],
    [4, () => drawStalledTcp(choices, scenario, even)],
    [2, () => drawSteps(choices, scenario, { ...focusOnPair(choices, even), kinds: OPERATIONS })],
  ])();
  const faults = steps.filter(({ operands }) => operands.length > 0);
  return [
    ...faults,
    ...drawOpticalFaults(seed, scenario),
    ...drawSilentFaults(seed, scenario),
    ...drawWiringFaults(seed, scenario, steps),
  ].sort((a, b) => a.atMs - b.atMs);
}

function drawOpticalFaults(seed: number, scenario: Scenario): Step[] {
  const choices = new SeededChoices(seed, 'opticalFaults');
  const targets = scenario.nodes.filter(({ lmp }) => lmp);
  if (targets.length === 0) return [];
  const even = { targets, kinds: OPTICAL_FAULTS, count: choices.integer(2, 8), longShare: 0 };
  return drawSteps(choices, scenario, choices.chance(0.3) ? focusOnPair(choices, even) : even);
}

function drawSilentFaults(seed: number, scenario: Scenario): Step[] {
  const choices = new SeededChoices(seed, 'silentFaults');
  const targets = scenario.nodes.filter(({ services }) => services.length > 0);
  if (targets.length === 0 || choices.chance(0.4)) return [];
  return drawSteps(choices, scenario, { targets, kinds: SILENT_FAULTS, count: choices.integer(1, 4), longShare: 0.8 });
}

/** A node has at most one swap, so that undoing it puts its cables right. */
function drawWiringFaults(seed: number, scenario: Scenario, others: readonly Step[]): Step[] {
  const choices = new SeededChoices(seed, 'wiringFaults');
  const belays = scenario.nodes.filter(
    ({ name, groups, services }) => !scenario.foreign.includes(name) && groups.length + services.length > 0,
  );
  const draw = (targets: NodeConfig[], kind: FaultKinds[number][1], count: number): Step[] =>
    drawSteps(choices, scenario, { targets, kinds: [[1, kind]], count, longShare: 0.8 });
  const losses = belays.length > 0 && choices.chance(0.3) ? draw(belays, lostState, choices.integer(1, 3)) : [];
  // A reload that makes a bundle anew makes it forget its partner.
  if (others.some(({ verb }) => verb === 'reload') || choices.chance(0.3)) return losses;
  return [
    ...losses,
    ...choices.some(belays, choices.pick([1, 1, 2])).flatMap((node) => draw([node], swappedCables, 1)),
  ];
}
