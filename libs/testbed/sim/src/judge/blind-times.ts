import { bundlesOf } from '@belay/config';
import { READ_BACK_MS } from '@belay/dataplane';
import { interfaceOf, nodeOf, type Subject, type Verb } from '@belay/lab';
import { LACP_TIME_MS } from '@belay/lacp';
import { STOP_DRAIN_MS } from '@belay/runtime';
import type { World } from '../world';
import type { SimulatedNode } from '../node';
import type { PlayedStep, Truth } from './truth';

/** By then every node has started, and has sent the LACPDUs that its budget held back. */
const STARTED_MS = 5000;
const DETECTION_MS = { probes: 5500, hellos: 46_000, bfdMargin: 500 };
/** A node without a log is known by its word alone, which its faults and those of its paths delay or silence. */
const HEARSAY_MS = 60_000;

/** A shorter stall is recorded only if a keepalive was missed. */
const RECORDED_STALL_MS = 150;
const ENDINGS: readonly Verb[] = ['kill', 'power-off', 'stop'];

type Stretch = { from: number; to: number };

/** What no log can show of a subject. */
export interface Blindness {
  times: Stretch[];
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

const withVerb = (steps: readonly PlayedStep[], ...verbs: Verb[]): PlayedStep[] =>
  steps.filter(({ step }) => verbs.includes(step.verb));
const targetOf = ({ step }: PlayedStep): string => step.operands[0] ?? '';
const isWithin = (time: number, { from, to }: Stretch): boolean => time > from && time < to;

/** A fault of a path goes unseen if it ends before it is noticed, or something else ends the pseudowire first. */
function unnoticedPathFaults(world: World, own: readonly PlayedStep[], service: string): Stretch[] {
  const faults = withVerb(own, 'partition', 'drop-frames', 'limit-mtu');
  return faults.flatMap((played) => {
    const { step, from, to } = played;
    const ends = step.operands.map((name) => world.node(name));
    const others = own.flatMap((other) => (other === played ? [] : [other.from, other.to]));
    // A pseudowire that is signalled afresh is probed afresh.
    const restarts = step.verb === 'partition' ? [] : others.filter((time) => isWithin(time, played));
    const next = faults.find((other) => other.from > to && other.from < to + detectionMs(played, ends, service));
    const unseen = [from, ...restarts].flatMap((start) => {
      const noticedAt = start + detectionMs(played, ends, service);
      const isOvertaken = others.some(
        (time) => (time > start || (time === start && start === from)) && time < noticedAt,
      );
      return to < noticedAt || isOvertaken ? { from: start, to: Math.min(to, noticedAt) } : [];
    });
    // So does a repair that the next fault undoes.
    return next ? [...unseen, { from: to, to: next.from }] : unseen;
  });
}

/** The CE can give a link up, or miss that it has opened, though LACPDUs return before the PE's own timeout. */
function unnoticedLacpLosses(world: World, own: readonly PlayedStep[]): Stretch[] {
  return withVerb(own, 'drop-lacp').flatMap((played) => {
    const { from, to } = played;
    const end = targetOf(played);
    const { lacpRate } =
      bundlesOf(world.node(nodeOf(end)).config).find(({ ports }) =>
        ports.some(({ name }) => name === interfaceOf(end)),
      ) ?? {};
    const timeoutMs = lacpRate === 'slow' ? LACP_TIME_MS.longTimeout : LACP_TIME_MS.shortTimeout;
    return to < from + timeoutMs ? { from, to: to + LACP_TIME_MS.fastPeriodic } : [];
  });
}

/** A death seems later if the node's last packets are delayed, or its peer reads of it after a stall that left no record. */
function lateDeaths(own: readonly PlayedStep[]): Stretch[] {
  return withVerb(own, 'kill', 'power-off', 'freeze').flatMap((death) => [
    ...withVerb(own, 'impair').flatMap(({ step: { operands, delayMs = 0 }, from, to }) =>
      operands.includes(targetOf(death)) && isWithin(death.from, { from, to: to + delayMs })
        ? { from: death.from, to: death.from + delayMs }
        : [],
    ),
    ...withVerb(own, 'freeze').flatMap(({ from, to }) =>
      death.step.verb === 'kill' && to - from < RECORDED_STALL_MS && isWithin(death.from, { from, to })
        ? { from: death.from, to }
        : [],
    ),
  ]);
}

/** A frozen node whose connection is reset, and which never thaws, looks as if it was killed then. */
function earlyDeaths(own: readonly PlayedStep[]): Stretch[] {
  return withVerb(own, 'kill', 'power-off').flatMap((death) => {
    const freezes = withVerb(own, 'freeze').filter(
      (each) => targetOf(each) === targetOf(death) && isWithin(death.from, each),
    );
    return withVerb(own, 'reset-tcp')
      .filter(({ from }) => freezes.some((freeze) => isWithin(from, freeze)))
      .map(({ from }) => ({ from, to: death.from }));
  });
}

/** Where no node runs through a restart, only wall clocks time it. One that is set meanwhile shifts all that follows. */
function untimedRestarts(own: readonly PlayedStep[], nodes: readonly string[]): Stretch[] {
  const offs = withVerb(own, ...ENDINGS);
  const hasNoWitness = (off: PlayedStep): boolean =>
    nodes.every((node) => offs.some((each) => targetOf(each) === node && each.from < off.to && each.to > off.from));
  return withVerb(own, 'clock').flatMap((clock) =>
    offs
      .filter((off) => targetOf(off) === targetOf(clock) && isWithin(clock.from, off) && hasNoWitness(off))
      .map(({ from }) => ({ from, to: Infinity })),
  );
}

/** A frozen node never learns of a cut that is repaired before it thaws. */
const cutsInStalls = (own: readonly PlayedStep[]): Stretch[] =>
  withVerb(own, 'cut').filter((cut) =>
    withVerb(own, 'freeze').some(
      (freeze) => targetOf(freeze) === nodeOf(targetOf(cut)) && isWithin(cut.from, freeze) && isWithin(cut.to, freeze),
    ),
  );

/** A cut seems later if its node reads of it after a stall that left no record. */
const lateCuts = (own: readonly PlayedStep[]): Stretch[] =>
  withVerb(own, 'cut').flatMap((cut) =>
    withVerb(own, 'freeze')
      .filter((freeze) => targetOf(freeze) === nodeOf(targetOf(cut)) && freeze.to - freeze.from < RECORDED_STALL_MS)
      .flatMap((freeze) => (isWithin(cut.from, freeze) ? { from: cut.from, to: freeze.to } : [])),
  );

/** A node that freezes after its last record, before it has exited, goes on forwarding. */
const freezesAtExit = (own: readonly PlayedStep[]): Stretch[] =>
  withVerb(own, 'freeze').filter((freeze) =>
    withVerb(own, 'stop').some(
      (stop) => targetOf(stop) === targetOf(freeze) && Math.abs(freeze.from - stop.from) < STOP_DRAIN_MS,
    ),
  );

/** A simulated cable is moved with no loss of carrier at the PE, and the CE's budget can hold back the LACPDU that shows it. */
const unnoticedSwaps = (truth: Truth, own: readonly PlayedStep[], links: readonly string[]): Stretch[] =>
  withVerb(own, 'swap-cables').flatMap(({ step, from, to }) =>
    step.operands
      .filter((end) => links.includes(end))
      .flatMap((end) =>
        [from, to].map((time) => ({
          from: time,
          to: Math.min(truth.nextNoticeOn(end, time), time + LACP_TIME_MS.fastPeriodic),
        })),
      ),
  );

export function blindTimes(truth: Truth, subject: Subject, logged: readonly string[]): Blindness {
  const { world, steps } = truth;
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
  const times = isHearsay
    ? [
        { from: 0, to: STARTED_MS },
        ...own.map(({ from, to }) => ({ from, to: to + HEARSAY_MS })),
        ...untimedRestarts(
          own,
          nodes.filter((node) => logged.includes(node)),
        ),
      ]
    : [
        ...(customer ? [] : unnoticedPathFaults(world, own, subject.name)),
        ...unnoticedLacpLosses(world, own),
        ...lateDeaths(own),
        ...earlyDeaths(own),
        ...untimedRestarts(own, nodes),
        ...unnoticedSwaps(truth, own, customer ? customer.links : []),
        ...cutsInStalls(own),
        ...lateCuts(own),
        ...freezesAtExit(own),
        // Lost state shows only at the driver's next read-back.
        ...withVerb(own, 'lose-state').map(({ from }) => ({ from, to: from + READ_BACK_MS })),
      ];
  return { times, mayBeUnknown: isHearsay || withVerb(own, 'fill-disk', 'kill', 'power-off').length > 0 };
}
