import { formatDuration, scalars, section } from '@belay/config';
import * as z from 'zod';

const { nodeName, duration, flag, integer, label, choice, scalar } = scalars;

/** `NODE/INTERFACE`. */
export const linkEnd: z.ZodType<string> = scalar('a link end such as pe1/ac0', (text) =>
  /^[^\s/]+\/\S+$/.test(text) ? text : undefined,
);
export const nodeOf = (end: string): string => end.slice(0, end.indexOf('/'));
export const interfaceOf = (end: string): string => end.slice(end.indexOf('/') + 1);

const node = nodeName.transform((name) => [name]);
const link = linkEnd.transform((end) => [end]);
const pair = z.array(nodeName).min(2).max(2);

/** Each verb's operand, its line in the timeline, and the line for when `for` undoes it. `$` is the operand. */
const VERBS = {
  kill: [node, '$ is killed', '$ starts again'],
  'power-off': [node, '$ loses power', '$ starts again'],
  stop: [node, '$ is stopped', '$ starts again'],
  start: [node, '$ starts'],
  freeze: [node, '$ freezes', '$ thaws'],
  cut: [link, '$ is cut', '$ is repaired'],
  repair: [link, '$ is repaired'],
  signal: [link, 'the signal on $ is reported', 'the signal on $ is reported as ok'],
  verify: [link, '$ is verified'],
  partition: [pair, '$ lose each other', '$ hear each other again'],
  heal: [pair, '$ hear each other again'],
  drain: [node, '$ is drained', '$ is back in service'],
  undrain: [node, '$ is back in service'],
  switchover: [label(1000).transform((name) => [name]), '$ is switched over', 'the switchover of $ is cleared'],
  reload: [node, '$ reloads', '$ reloads its first configuration'],
  clear: [pair, 'the session between $ is cleared'],
  impair: [pair, 'the path between $ is impaired', 'the path between $ is sound'],
  'drop-frames': [
    pair,
    "the core drops customers' frames between $",
    "the core carries customers' frames between $ again",
  ],
  'limit-mtu': [pair, 'the MTU between $ is too small', 'the MTU between $ is large enough again'],
  'stall-tcp': [pair, 'TCP between $ stalls', 'TCP between $ flows again'],
  'reset-tcp': [pair, 'TCP between $ is reset'],
  clock: [node, "$'s clock goes wrong"],
  'fill-disk': [node, "$'s disk is full", "$'s disk has room again"],
  'break-driver': [link, 'the driver cannot program $', 'the driver can program $ again'],
  'lose-state': [node, "$'s data plane silently loses its state"],
  'swap-cables': [z.array(linkEnd).min(2).max(2), 'the cables of $ are swapped', 'the cables of $ are put back'],
  'drop-lacp': [link, '$ loses its LACPDUs', '$ carries LACPDUs again'],
  silence: [nodeName.transform((name) => [name]), '$ stops speaking LACP', '$ speaks LACP again'],
} as const satisfies Record<string, readonly [z.ZodType<string[]>, string, string?]>;

export type Verb = keyof typeof VERBS;

/** One timed fault or command. */
export interface Step {
  /** The time of the step, counted from when the lab has first come up. */
  atMs: number;
  /** The step is undone after this long. */
  forMs?: number;
  verb: Verb;
  /** Nodes, a link end, or an object's name. */
  operands: string[];
  to?: string;
  on?: string;
  signal?: 'ok' | 'degrade' | 'fail';
  oneWay?: boolean;
  path?: 'primary' | 'backup';
  view?: 'ldp' | 'bfd';
  set?: Record<string, unknown>;
  largestFrame?: number;
  lossPercent?: number;
  duplicatePercent?: number;
  delayMs?: number;
  stepMs?: number;
  driftPpm?: number;
}

const verbs = Object.keys(VERBS) as Verb[];
const signed = scalar('a whole number', (text) => (/^[+-]?\d{1,9}$/.test(text) ? Number(text) : undefined));

export const stepSchema: z.ZodType<Step> = section({
  at: duration(),
  for: duration().optional(),
  ...(Object.fromEntries(verbs.map((verb) => [verb, VERBS[verb][0].optional()])) as Record<
    Verb,
    z.ZodOptional<typeof pair>
  >),
  to: nodeName.optional(),
  on: nodeName.optional(),
  as: choice('ok', 'degrade', 'fail').optional(),
  'one-way': flag.optional(),
  path: choice('primary', 'backup').optional(),
  view: choice('ldp', 'bfd').optional(),
  set: z.record(z.string(), z.unknown()).optional(),
  'largest-frame': integer(64, 65_535).optional(),
  'loss-percent': integer(0, 100).optional(),
  'duplicate-percent': integer(0, 100).optional(),
  delay: duration().optional(),
  'step-seconds': signed.optional(),
  'drift-ppm': signed.optional(),
}).transform((keys, context): Step => {
  const [verb, ...others] = verbs.filter((each) => keys[each]);
  const refuse = (message: string): never => {
    context.issues.push({ code: 'custom', input: keys, message });
    return z.NEVER;
  };
  if (!verb || others.length > 0) return refuse(`needs exactly one of ${verbs.join(', ')}.`);
  if (keys.for !== undefined && VERBS[verb].length < 3) return refuse(`has a \`for\`, and ${verb} cannot be undone.`);
  if (verb === 'switchover' && !keys.to) return refuse('needs `to`, the node to switch over to.');
  if (verb === 'limit-mtu' && !keys['largest-frame'])
    return refuse('needs `largest-frame`, the octets of the largest that still passes.');
  if (verb === 'signal' && !keys.as) return refuse('needs `as`: ok, degrade or fail.');
  return {
    signal: keys.as,
    atMs: keys.at,
    forMs: keys.for,
    verb,
    operands: keys[verb] as string[],
    to: keys.to,
    on: keys.on,
    oneWay: keys['one-way'],
    path: keys.path,
    view: keys.view,
    set: keys.set,
    largestFrame: keys['largest-frame'],
    lossPercent: keys['loss-percent'],
    duplicatePercent: keys['duplicate-percent'],
    delayMs: keys.delay,
    stepMs: keys['step-seconds'] && keys['step-seconds'] * 1000,
    driftPpm: keys['drift-ppm'],
  };
});

/** A step with the keys that a lab file uses. */
export function stepKeys(step: Step): Record<string, unknown> {
  const { atMs, forMs, verb, operands, delayMs, stepMs } = step;
  const time = (ms: number | undefined) => (ms === undefined ? undefined : formatDuration(ms));
  return {
    at: time(atMs),
    [verb]: operands.length > 1 ? operands : operands[0],
    for: time(forMs),
    to: step.to,
    as: step.signal,
    on: step.on,
    'one-way': step.oneWay,
    path: step.path,
    view: step.view,
    set: step.set,
    delay: time(delayMs),
    'largest-frame': step.largestFrame,
    'loss-percent': step.lossPercent,
    'duplicate-percent': step.duplicatePercent,
    'step-seconds': stepMs && stepMs / 1000,
    'drift-ppm': step.driftPpm,
  };
}

export function describeStep({ verb, operands, to, signal }: Step, isUndo = false): string {
  const words: string = VERBS[verb][isUndo ? 2 : 1] ?? '';
  const sentence = words.replace('$', () => operands.join(' and '));
  if (isUndo) return sentence;
  if (to) return `${sentence} to ${to}`;
  return signal ? `${sentence} as ${signal}` : sentence;
}
