import type { NodeConfig } from '@belay/config';
import { interfacesOf, type Scenario, type Step, type Verb } from '@belay/lab';
import type { Dice } from './dice';
import { drawEdit } from './edits';

type Fault = Omit<Step, 'atMs'>;

/** Where a fault strikes and for how long. */
interface Aim {
  dice: Dice;
  scenario: Scenario;
  node: NodeConfig;
  /** The node and a peer or neighbour, if it has one in the file. */
  pair: [string, string] | undefined;
  forMs: number;
}

/** Returns nothing where the aim has nothing of the kind to strike. */
type DrawFault = (aim: Aim) => Fault | undefined;
export type Kinds = readonly (readonly [weight: number, draw: DrawFault])[];

const bundlesOf = ({ groups }: NodeConfig) => groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
const oneWay = (dice: Dice): true | undefined => dice.chance(0.4) || undefined;

const onNode =
  (verb: Verb): DrawFault =>
  ({ node, forMs }) => ({ verb, operands: [node.name], forMs });

const onPort =
  (verb: Verb, leastMs = 0): DrawFault =>
  ({ dice, node, forMs }) => {
    const port = dice.pick(bundlesOf(node).flatMap(({ ports }) => ports));
    return port && { verb, operands: [`${node.name}/${port.name}`], forMs: leastMs + forMs };
  };

const cut: DrawFault = ({ dice, node, forMs }) => {
  const name = dice.pick(interfacesOf(node));
  return name === undefined ? undefined : { verb: 'cut', operands: [`${node.name}/${name}`], forMs };
};

const reload: DrawFault = ({ dice, scenario, node, forMs }) => {
  const set = drawEdit(dice, scenario, node);
  return set && { verb: 'reload', operands: [node.name], forMs, set };
};

const switchover: DrawFault = ({ dice, node, pair, forMs }) => {
  const object = dice.pick([...bundlesOf(node), ...node.services.filter(({ redundancy }) => redundancy)]);
  const on = dice.pick(pair ?? [node.name]);
  return object && { verb: 'switchover', operands: [object.name], to: node.name, on, forMs };
};

const wrongClock: DrawFault = ({ dice, node }) => ({
  verb: 'clock',
  operands: [node.name],
  stepMs: dice.pick([-3600, -5, 5, 86_400]) * 1000,
  driftPpm: dice.integer(-500, 500),
});

const clear: DrawFault = ({ dice, pair }) =>
  pair && { verb: 'clear', operands: pair, view: dice.pick(['ldp', 'bfd'] as const) };

const resetTcp: DrawFault = ({ pair }) => pair && { verb: 'reset-tcp', operands: pair };

const stallTcp: DrawFault = ({ dice, pair, forMs }) =>
  pair && { verb: 'stall-tcp', operands: pair, forMs, oneWay: oneWay(dice) };

/** Losing one of two liveness paths excuses nothing. */
const losePrimaryPath: DrawFault = ({ node, pair, forMs }) =>
  pair && node.peers.some(({ name, backup }) => name === pair[1] && backup)
    ? { verb: 'partition', operands: pair, forMs, path: 'primary' }
    : undefined;

const partition: DrawFault = ({ dice, pair, forMs }) => {
  const path = dice.pick([undefined, 'primary', 'primary', 'backup'] as const);
  return pair && { verb: 'partition', operands: pair, forMs, path, oneWay: oneWay(dice) };
};

const impair: DrawFault = ({ dice, pair, forMs }) =>
  pair && {
    verb: 'impair',
    operands: pair,
    forMs,
    lossPercent: dice.pick([0, 5, 30]),
    duplicatePercent: dice.pick([0, 20]),
    delayMs: dice.pick([1, 20, 400]),
  };

export const FAULTS: Kinds = [
  [4, cut],
  [5, reload],
  [3, onNode('freeze')],
  [2, onNode('stop')],
  [1, onNode('kill')],
  [1, onNode('power-off')],
  [1, onNode('drain')],
  [1, onNode('fill-disk')],
  [1, onNode('cut-bus')],
  [1, onNode('kill-replica')],
  // A shorter loss of LACPDUs goes unnoticed.
  [1, onPort('drop-lacp', 2000)],
  [1, onPort('break-driver')],
  [1, switchover],
  [1, wrongClock],
  [1, clear],
  [1, resetTcp],
  [2, stallTcp],
  [1, losePrimaryPath],
];

/** These excuse two forwarders for a while, so half of the runs have none. */
export const PATH_FAULTS: Kinds = [
  [3, partition],
  [2, impair],
];

export const LIVENESS_FAULTS: Kinds = [
  [4, onNode('freeze')],
  [2, onNode('stop')],
  [2, onNode('kill')],
  [2, cut],
  [2, partition],
  [1, onNode('drain')],
  [1, clear],
  [1, reload],
];

export const LASTING_FAULTS: Kinds = [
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

function drawDataLink({ dice, node }: Aim) {
  const teLinks = node.lmp?.neighbors.flatMap((neighbor) => neighbor.teLinks) ?? [];
  const teLink = dice.pick(teLinks);
  const link = dice.pick(teLink?.dataLinks.filter((each) => each.interface) ?? []);
  return link && teLink && { teLink: `${node.name}/${teLink.id}`, id: link.id, end: `${node.name}/${link.interface}` };
}

/** It outlasts all other faults, so that the nodes' accusations can be held against it. */
const lastingFibreCut: DrawFault = (aim) => {
  const link = drawDataLink(aim);
  return link && { verb: 'cut', operands: [link.end], oneWay: oneWay(aim.dice) };
};

const passingFibreCut: DrawFault = (aim) => {
  const fault = lastingFibreCut(aim);
  return fault && { ...fault, forMs: aim.forMs };
};

const badSignal: DrawFault = (aim) => {
  const link = drawDataLink(aim);
  const signal = aim.dice.pick(['degrade', 'fail'] as const);
  return link && { verb: 'signal', operands: [`${link.teLink}/${link.id}`], signal, forMs: aim.forMs };
};

const verify: DrawFault = (aim) => {
  const link = drawDataLink(aim);
  return link && { verb: 'verify', operands: [link.teLink] };
};

export const OPTICAL_FAULTS: Kinds = [
  [3, lastingFibreCut],
  [1, passingFibreCut],
  [1, badSignal],
  [1, verify],
  [2, impair],
  [3, reload],
];
