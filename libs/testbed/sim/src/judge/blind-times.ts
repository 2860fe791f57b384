import { READ_BACK_MS } from '@belay/dataplane';
import { nodeOf, type Subject } from '@belay/lab';
import { STOP_DRAIN_MS } from '@belay/runtime';
import type { SimulatedNode } from '../node';
import type { PlayedStep, Truth } from './truth';

/** By then every node has started, and has sent the LACPDUs that its budget held back. */
const STARTED_MS = 5000;
const DETECTION_MS = { probes: 5500, hellos: 46_000, bfdMargin: 500 };
/** A node without a log is known by its word alone, which its faults and those of its paths delay or silence. */
const HEARSAY_MS = 60_000;

/** What no log can show of a subject. */
export interface Blindness {
  times: { from: number; to: number }[];
  /** A node that it needs writes no log, or has lost records. */
  mayBeUnknown: boolean;
}

/** How long a fault of the path between two ends of a service must last for either to notice it. */
function detectionMs({ step: { verb } }: PlayedStep, ends: readonly SimulatedNode[], service: string): number {
  const probes = ends.map(
    ({ config, isForeign }) => !isForeign && config.services.find(({ name }) => name === service)?.probe,
  );
  const slowest = Math.max(
    ...probes.map((each) =>
      each === false ? Infinity : typeof each === 'object' ? each.intervalMs * each.multiplier : 0,
    ),
  );
  const byProbes = slowest + DETECTION_MS.probes;
  if (verb !== 'partition') return byProbes;
  const timers = ends.map(({ config }, index) => config.peers.find(({ name }) => name === ends[1 - index]?.name)?.bfd);
  const [intervalMs, multiplier] = (['intervalMs', 'multiplier'] as const).map((key) =>
    Math.max(...timers.map((each) => each?.[key] ?? Infinity)),
  );
  const hasBackup = ends.some(({ config }) => config.peers.some(({ backup }) => backup));
  return Math.min(
    byProbes,
    DETECTION_MS.hellos,
    hasBackup ? Infinity : (intervalMs ?? 0) * (multiplier ?? 0) + DETECTION_MS.bfdMargin,
  );
}

export function blindTimes({ world, steps }: Truth, subject: Subject, logged: readonly string[]): Blindness {
  const customer = subject.kind === 'customer' && world.physical.customers.get(subject.name);
  const nodes = customer
    ? customer.links.map(nodeOf)
    : world.scenario.nodes
        .filter(({ services }) => services.some(({ name }) => name === subject.name))
        .map(({ name }) => name);
  const own = steps.filter(({ step }) =>
    step.operands.some((each) => nodes.includes(each) || nodes.includes(nodeOf(each))),
  );
  const isHearsay = nodes.some((node) => !logged.includes(node));
  // A fault of a path goes unseen if it ends before it is noticed, or something else ends the pseudowire first.
  const unnoticed = own.flatMap((played) => {
    const { step, from, to } = played;
    if (customer || !['partition', 'drop-frames', 'limit-mtu'].includes(step.verb)) return [];
    const noticedAt =
      from +
      detectionMs(
        played,
        step.operands.map((name) => world.node(name)),
        subject.name,
      );
    const isOvertaken = own.some(
      (other) => other !== played && [other.from, other.to].some((time) => time >= from && time < noticedAt),
    );
    return to < noticedAt || isOvertaken ? { from, to: Math.min(to, noticedAt) } : [];
  });
  // The two ends of a link that loses LACPDUs give it up at different times, and the bundle's other ports stay open.
  const isOneOfSeveral = ({
    step: {
      verb,
      operands: [end = ''],
    },
  }: PlayedStep): boolean =>
    verb === 'drop-lacp' &&
    [...world.physical.customers.values()].some(
      ({ links }) => links.includes(end) && links.filter((each) => nodeOf(each) === nodeOf(end)).length > 1,
    );
  // A node that freezes after its last record, before it has exited, goes on forwarding.
  const isFrozenAtExit = ({ step, from }: PlayedStep): boolean =>
    step.verb === 'freeze' &&
    own.some(
      (other) =>
        other.step.verb === 'stop' &&
        other.step.operands[0] === step.operands[0] &&
        Math.abs(from - other.from) < STOP_DRAIN_MS,
    );
  // Lost state shows only at the driver's next read-back.
  const unread = own.flatMap(({ step, from }) => (step.verb === 'lose-state' ? { from, to: from + READ_BACK_MS } : []));
  const times = isHearsay
    ? [{ from: 0, to: STARTED_MS }, ...own.map(({ from, to }) => ({ from, to: to + HEARSAY_MS }))]
    : [...unnoticed, ...unread, ...own.filter((each) => isOneOfSeveral(each) || isFrozenAtExit(each))];
  return {
    times,
    mayBeUnknown: isHearsay || own.some(({ step }) => ['fill-disk', 'kill', 'power-off'].includes(step.verb)),
  };
}
