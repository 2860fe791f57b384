import { nodeOf, type Subject } from '@belay/lab';
import { STOP_DRAIN_MS } from '@belay/runtime';
import type { PlayedStep, Truth } from './truth';

/** By then every node has started, and has sent the LACPDUs that its budget held back. */
const STARTED_MS = 5000;

/** What no log can show of a subject. */
export interface Blindness {
  times: { from: number; to: number }[];
  /** A node that it needs writes no log, or has lost records. */
  mayBeUnknown: boolean;
}

export function blindTimes({ world, steps }: Truth, subject: Subject, logged: readonly string[]): Blindness {
  const customer = subject.kind === 'customer' && world.physical.customers.get(subject.name);
  const nodes = customer
    ? customer.links.map(nodeOf)
    : world.scenario.nodes
        .filter(({ services }) => services.some(({ name }) => name === subject.name))
        .map(({ name }) => name);
  const unlogged = nodes.filter((node) => !logged.includes(node));
  const own = steps.filter(({ step }) =>
    step.operands.some((each) => nodes.includes(each) || nodes.includes(nodeOf(each))),
  );
  const times = unlogged.length > 0 ? own.map(({ from, to }) => ({ from, to: to + 60_000 })) : [];
  // A node that freezes after its last record, before it has exited, goes on forwarding.
  const isStopping = ({ step, from }: PlayedStep): boolean =>
    own.some(
      (other) =>
        other.step.verb === 'stop' &&
        other.step.operands[0] === step.operands[0] &&
        Math.abs(from - other.from) < STOP_DRAIN_MS,
    );
  times.push(...own.filter((each) => each.step.verb === 'freeze' && isStopping(each)));
  if (unlogged.length > 0) times.push({ from: 0, to: STARTED_MS });
  return {
    times,
    mayBeUnknown: unlogged.length > 0 || own.some(({ step }) => ['fill-disk', 'kill', 'power-off'].includes(step.verb)),
  };
}
