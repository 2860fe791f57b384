import { nodeOf, type Step, type Verb } from '@belay/lab';
import { STOP_DRAIN_MS } from '@belay/runtime';
import { rootText, type Root, type RootType } from '@belay/timeline';
import { Violation } from '../safety';
import { TOLERANCE_MS } from './timeline-judge';
import type { PlayedStep, Truth } from './truth';

const PATH_VERBS: readonly Verb[] = ['partition', 'impair', 'stall-tcp', 'reset-tcp', 'drop-frames', 'limit-mtu'];
/** The steps that each type of root stands for. The others are what a record says in so many words. */
const VERBS: Partial<Record<RootType, readonly Verb[]>> = {
  died: ['kill', 'power-off'],
  stalled: ['freeze'],
  stop: ['stop'],
  reload: ['reload'],
  // A change of BFD's intervals is undone by an older packet that the path lets arrive later.
  path: [...PATH_VERBS, 'cut', 'power-off', 'reload'],
  link: ['cut', 'repair', 'swap-cables', 'power-off', 'start', 'reload'],
  span: ['cut', 'signal', 'power-off', 'reload', 'kill', 'stop'],
};
/** A fault can be noticed this long after it has ended: TCP backs off, and a timer that it let run goes on. */
const AFTERMATH_MS = { path: 60_000, other: 5000 };

function concerns({ verb, operands, set = {} }: Step, { type, node, key }: Root): boolean {
  if (type === 'path' && verb === 'reload') return Object.keys(set).some((each) => each.includes('bfd'));
  if (type === 'path') return !PATH_VERBS.includes(verb) || key === operands.toSorted().join(' path ');
  return type === 'link' || type === 'span' || nodeOf(operands[0] ?? '') === node || operands[0] === node;
}

/** By the verb: how its command, or the one that undoes it, is told. */
const COMMANDS: Partial<Record<Verb, RegExp>> = {
  drain: /drain/,
  switchover: /switch/,
  clear: /cleared (ldp|bfd)/,
  signal: /signal/,
  verify: /verify/,
};

/** A node that is down or frozen gets a command at any later time. A switchover is given to any member. */
const gaveCommand = (
  {
    step: {
      verb,
      operands: [target = ''],
    },
    from,
  }: PlayedStep,
  root: Root,
  at: number,
): boolean =>
  !!COMMANDS[verb]?.test(root.text) &&
  from <= at + 1 &&
  (verb === 'switchover' || [target, nodeOf(target)].includes(root.node));

/** Throws unless the script did what a root cause says. */
export function checkRoot(truth: Truth, root: Root): void {
  if (root.text === '') throw new Violation('true root cause', `the cause at ${root.node} #${root.seq} has no words`);
  const verbs = VERBS[root.type];
  if (!verbs && root.type !== 'operator') return;
  const recordedAt = truth.timeOf(root);
  const matches = (played: PlayedStep): boolean => {
    if (!verbs) return gaveCommand(played, root, recordedAt);
    const { step, from, to } = played;
    // A foreign node that ends or freezes takes its links down.
    const isForeigns = root.type === 'link' && truth.world.scenario.foreign.includes(step.operands[0] ?? '');
    if (!(verbs.includes(step.verb) || isForeigns) || !concerns(step, root)) return false;
    // A death's record is the last before it.
    if (root.type === 'died') return from >= recordedAt;
    // A frozen node takes a signal, a reload or a change of carrier when it thaws, and a node that is told to stop first hands its traffic over.
    const thaws = truth.steps.filter(
      (each) =>
        each.step.verb === 'freeze' && each.step.operands[0] === root.node && each.from <= to && each.to >= from,
    );
    const endedAt =
      (root.type === 'stop' ? STOP_DRAIN_MS : 0) +
      Math.max(to, ...(['stop', 'reload', 'link', 'span'].includes(root.type) ? thaws.map((each) => each.to) : []));
    return from <= recordedAt + 1 && recordedAt <= endedAt + AFTERMATH_MS[root.type === 'path' ? 'path' : 'other'];
  };
  if (!truth.steps.some(matches))
    throw new Violation(
      'true root cause',
      `nothing in the script bears out "${rootText(root)}" (${root.type}, ${root.node} #${root.seq} at ${recordedAt.toFixed(1)} ms)`,
    );
}

/** Throws if an outage that began the moment that its node was killed, or its link cut, is put down to something else. */
export function checkBlame(truth: Truth, root: Root, node: string, lostAt: number): void {
  const blows = truth.steps.filter(({ from, to }) => to === lostAt || (from >= lostAt && from < lostAt + TOLERANCE_MS));
  const [{ step } = { step: undefined }] = blows;
  // A frozen node cannot tell whether its link went before its lease.
  const isFrozen = truth.steps.some(
    ({ step: { verb, operands }, from, to }) =>
      verb === 'freeze' && operands[0] === node && from < lostAt && lostAt < to,
  );
  if (isFrozen && root.type === 'stalled') return;
  const expected = step && { kill: ['died'], 'power-off': ['died'], cut: ['link', 'span'] }[step.verb as string];
  if (
    blows.length !== 1 ||
    blows[0]?.from !== lostAt ||
    !expected ||
    nodeOf(step.operands[0] ?? '') !== node ||
    [...expected, 'unknown'].includes(root.type)
  )
    return;
  throw new Violation(
    'true root cause',
    `the outage at ${lostAt.toFixed(1)} ms came of a ${step.verb}, and not of "${rootText(root)}"`,
  );
}
