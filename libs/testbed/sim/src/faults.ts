import type { NodeConfig } from '@belay/config';
import { interfacesOf, type Scenario, type Step, type Verb } from '@belay/lab';
import type { SeededChoices } from './seeded-choices';
import { drawEdit } from './edits';

type Fault = Omit<Step, 'atMs'>;

/** The node that a fault is drawn for, and how long the fault lasts. */
interface FaultTarget {
  choices: SeededChoices;
  scenario: Scenario;
  node: NodeConfig;
  /** The node and a peer or neighbour, if it has one in the file. */
  pair: [string, string] | undefined;
  forMs: number;
}

/** Draws a fault of one kind, or nothing if the node has no object that it could affect. */
type DrawFault = (target: FaultTarget) => Fault | undefined;
export type FaultKinds = readonly (readonly [weight: number, draw: DrawFault])[];

const bundlesOf = ({ groups }: NodeConfig) => groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
const oneWay = (choices: SeededChoices): true | undefined => choices.chance(0.4) || undefined;

const onNode =
  (verb: Verb): DrawFault =>
  ({ node, forMs }) => ({ verb, operands: [node.name], forMs });

/** Holds a place among the kinds and in a script, which drops it in the end. To remove one changes what every seed draws. */
const nothing: DrawFault = ({ forMs }) => ({ verb: 'freeze', operands: [], forMs });

const onPort =
  (verb: Verb, leastMs = 0): DrawFault =>
  ({ choices, node, forMs }) => {
    const port = choices.pick(bundlesOf(node).flatMap(({ ports }) => ports));
    return port && { verb, operands: [`${node.name}/${port.name}`], forMs: leastMs + forMs };
  };

const cut: DrawFault = ({ choices, node, forMs }) => {
  const name = choices.pick(interfacesOf(node));
  return name === undefined ? undefined : { verb: 'cut', operands: [`${node.name}/${name}`], forMs };
};

const reload: DrawFault = ({ choices, scenario, node, forMs }) => {
  const set = drawEdit(choices, scenario, node);
  // The models of foreign PEs have no dedicated session.
  const isUnsupported = scenario.foreign.some((name) => set && `peers.${name}.dedicated-session` in set);
  return set && !isUnsupported ? { verb: 'reload', operands: [node.name], forMs, set } : undefined;
};

const switchover: DrawFault = ({ choices, node, pair, forMs }) => {
  const object = choices.pick([...bundlesOf(node), ...node.services.filter(({ redundancy }) => redundancy)]);
  const on = choices.pick(pair ?? [node.name]);
  return object && { verb: 'switchover', operands: [object.name], to: node.name, on, forMs };
};

const lastingSwitchover: DrawFault = (target) => {
  const step = switchover(target);
  return step && { ...step, forMs: undefined };
};

const wrongClock: DrawFault = ({ choices, node }) => ({
  verb: 'clock',
  operands: [node.name],
  stepMs: choices.pick([-3600, -5, 5, 86_400]) * 1000,
  driftPpm: choices.integer(-500, 500),
});

const clear: DrawFault = ({ choices, pair }) =>
  pair && { verb: 'clear', operands: pair, view: choices.pick(['ldp', 'bfd'] as const) };

const resetTcp: DrawFault = ({ pair }) => pair && { verb: 'reset-tcp', operands: pair };

const stallTcp: DrawFault = ({ choices, pair, forMs }) =>
  pair && { verb: 'stall-tcp', operands: pair, forMs, oneWay: oneWay(choices) };

/** Cuts only the primary of two liveness paths, after which two forwarders are still a violation. */
const losePrimaryPath: DrawFault = ({ node, pair, forMs }) =>
  pair && node.peers.some(({ name, backup }) => name === pair[1] && backup)
    ? { verb: 'partition', operands: pair, forMs, path: 'primary' }
    : undefined;

const partition: DrawFault = ({ choices, pair, forMs }) => {
  const path = choices.pick([undefined, 'primary', 'primary', 'backup'] as const);
  return pair && { verb: 'partition', operands: pair, forMs, path, oneWay: oneWay(choices) };
};

const impair: DrawFault = ({ choices, pair, forMs }) =>
  pair && {
    verb: 'impair',
    operands: pair,
    forMs,
    lossPercent: choices.pick([0, 5, 30]),
    duplicatePercent: choices.pick([0, 20]),
    delayMs: choices.pick([1, 20, 400]),
  };

export const FAULTS: FaultKinds = [
  [4, cut],
  [5, reload],
  [3, onNode('freeze')],
  [2, onNode('stop')],
  [1, onNode('kill')],
  [1, onNode('power-off')],
  [1, onNode('drain')],
  [1, onNode('fill-disk')],
  [1, nothing],
  [1, nothing],
  // LACP would not notice a loss of LACPDUs that is much shorter than its timeout.
  [1, onPort('drop-lacp', 2000)],
  [1, onPort('break-driver')],
  [1, switchover],
  [1, wrongClock],
  [1, clear],
  [1, resetTcp],
  [2, stallTcp],
  [1, losePrimaryPath],
];

/** These faults make two forwarders allowed for a while, so half of the runs do without them. */
export const PATH_FAULTS: FaultKinds = [
  [3, partition],
  [2, impair],
];

export const LIVENESS_FAULTS: FaultKinds = [
  [4, onNode('freeze')],
  [2, onNode('stop')],
  [2, onNode('kill')],
  [2, cut],
  [2, partition],
  [1, onNode('drain')],
  [1, clear],
  [1, reload],
];

export const LASTING_FAULTS: FaultKinds = [
  [3, cut],
  [3, partition],
  [2, onNode('freeze')],
  [1, onNode('kill')],
  [1, onNode('power-off')],
  [1, onNode('stop')],
  [1, onNode('drain')],
  [1, onPort('break-driver')],
  [1, switchover],
];

/** These change what a plan rests on, and most do so at once. */
export const PREMISE_FAULTS: FaultKinds = [
  [4, onPort('cut')],
  [2, cut],
  [3, reload],
  [2, onNode('drain')],
  [2, switchover],
  [1, onNode('stop')],
  [1, onNode('kill')],
  [1, onNode('freeze')],
  [1, onPort('break-driver')],
  [1, resetTcp],
  [1, clear],
];

/** An operator's work, whose switchovers stay in force, among the restarts that they must outlast. */
export const OPERATIONS: FaultKinds = [
  [5, lastingSwitchover],
  [2, onNode('stop')],
  [1, onNode('kill')],
  [1, onNode('drain')],
  [1, cut],
];

/** A fault of the core between a node and one of its remote PEs, which only probes in the pseudowires can find. */
const silent =
  (verb: Verb): DrawFault =>
  ({ choices, scenario, node, forMs }) => {
    const peers = node.services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer));
    const peer = choices.pick(peers.filter((each) => scenario.nodes.some(({ name }) => name === each)));
    const largestFrame = verb === 'limit-mtu' ? choices.pick([1400, 1513, 4000]) : undefined;
    // Some outlast every delay, so that the good-path invariant is checked while they last.
    const lengthMs = choices.chance(0.3) ? 60_000 : forMs;
    return peer === undefined
      ? undefined
      : { verb, operands: [node.name, peer], forMs: lengthMs, oneWay: oneWay(choices), largestFrame };
  };

export const SILENT_FAULTS: FaultKinds = [
  [3, silent('drop-frames')],
  [2, silent('limit-mtu')],
];

/** Only LACP can show a swap, and only of bundles that have served their customers. */
export const swappedCables: DrawFault = ({ choices, scenario, node, forMs }) => {
  const isOutOfService = scenario.nodes.some(
    (each) =>
      each.groups.some(({ shutdown }) => shutdown) ||
      bundlesOf(each).some(({ shutdown, ports }) => shutdown || ports.some((port) => port.shutdown)),
  );
  const bundles = bundlesOf(node).filter(({ lacp, fallback }) => lacp && !fallback);
  if (isOutOfService || bundles.length < 2) return undefined;
  const operands = choices.some(bundles, 2).map(({ ports }) => `${node.name}/${choices.pick(ports).name}`);
  return { verb: 'swap-cables', operands, forMs: choices.chance(0.5) ? 60_000 : forMs };
};

export const lostState: DrawFault = ({ node }) => ({ verb: 'lose-state', operands: [node.name] });

function drawDataLink({ choices, node }: FaultTarget) {
  const teLinks = node.lmp?.neighbors.flatMap((neighbor) => neighbor.teLinks) ?? [];
  const teLink = choices.pick(teLinks);
  const link = choices.pick(teLink?.dataLinks.filter((each) => each.interface) ?? []);
  return link && teLink && { teLink: `${node.name}/${teLink.id}`, id: link.id, end: `${node.name}/${link.interface}` };
}

/** A cut that outlasts all other faults, so that the spans which the nodes accuse can be compared with it. */
const lastingFibreCut: DrawFault = (target) => {
  const link = drawDataLink(target);
  return link && { verb: 'cut', operands: [link.end], oneWay: oneWay(target.choices) };
};

const passingFibreCut: DrawFault = (target) => {
  const fault = lastingFibreCut(target);
  return fault && { ...fault, forMs: target.forMs };
};

const badSignal: DrawFault = (target) => {
  const link = drawDataLink(target);
  const signal = target.choices.pick(['degrade', 'fail'] as const);
  return link && { verb: 'signal', operands: [`${link.teLink}/${link.id}`], signal, forMs: target.forMs };
};

const verify: DrawFault = (target) => {
  const link = drawDataLink(target);
  return link && { verb: 'verify', operands: [link.teLink] };
};

export const OPTICAL_FAULTS: FaultKinds = [
  [3, lastingFibreCut],
  [1, passingFibreCut],
  [1, badSignal],
  [1, verify],
  [2, impair],
  [3, reload],
];
