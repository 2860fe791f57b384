import { MAX_WORK_REASON_OCTETS } from '@belay/redundancy';
import * as z from 'zod';

/** The views that a log gives too. */
export const VIEWS = ['ldp', 'bfd', 'iccp', 'mlacp', 'pw', 'lmp', 'faults', 'alarms'] as const;
export const LIVE_VIEWS = [...VIEWS, 'circuits', 'revisions'] as const;
export type View = (typeof LIVE_VIEWS)[number];

const name = z.string().min(1).max(1024);
const flag = z.boolean().optional();
const withProposed = flag.describe(
  "For Belay's own commands: a dry run also gives what would run, in a form that may change",
);
const revision = z.int().min(1).optional();
const workReason = z
  .string()
  .trim()
  .refine(
    (text) => /^\P{Cc}+$/u.test(text) && Buffer.byteLength(text) <= MAX_WORK_REASON_OCTETS,
    `A reason is one line of 1 to ${MAX_WORK_REASON_OCTETS} octets.`,
  )
  .optional();
const duration = z
  .number()
  .min(0)
  .max(7 * 86_400_000)
  .optional();

/** What a receiver measures. */
export const readingShape = {
  powerDbm: z.number().min(-99).max(40).optional(),
  errorRate: z.number().min(0).max(1).optional(),
  wavelengthNm: z.number().min(100).max(10_000).optional(),
};

/** The fields of each request, besides `type`. They check what comes in, and the OpenAPI document is made from them. */
export const requestSchemas = {
  /** A brief one does not compare what runs with the file, and so never waits for a disk. */
  status: z.strictObject({ isBrief: flag }).describe("The node's build, readiness, revision and units"),
  config: z.strictObject({}).describe('What runs, as a file that loads'),
  show: z.strictObject({ view: z.enum(LIVE_VIEWS) }).describe('State, with why and since when'),
  counters: z.strictObject({}).describe('Every counter'),
  switchover: z
    .strictObject({ object: name, to: name.optional(), clear: flag })
    .refine(({ to, clear = false }) => (to === undefined) === clear, 'Give either "to": NODE or "clear": true.')
    .describe('Move a bundle or service `to` a node, or `clear` an earlier switchover'),
  ping: z
    .strictObject({ service: name })
    .describe('Send through each pseudowire of a `service`, and find the largest frame that passes'),
  /** `force` drains even what no peer can carry. */
  drain: z
    .strictObject({ undo: flag, restore: flag, force: flag, reason: workReason, timeoutMs: duration })
    .refine(({ undo, restore }) => undo || !restore, '"restore" needs "undo".')
    .refine(({ undo, reason }) => !undo || reason === undefined, 'Give either "reason" or "undo".')
    .describe(
      'Move everything to the peers, with a `reason` as planned work; or `undo` that, and `restore` what was here',
    ),
  reload: z
    .strictObject({
      dryRun: flag,
      withProposed,
      force: flag,
      /** Rolls back after this long, unless a `confirm` comes. */
      confirmMs: duration,
      ifRevision: revision,
      source: z.strictObject({ name, content: z.string() }).optional(),
    })
    .describe('Read the configuration again, or take the one in `source`'),
  confirm: z.strictObject({}).describe('Keep a reload that awaits confirmation'),
  rollback: z
    .strictObject({ revision, ifRevision: revision, dryRun: flag, withProposed, force: flag })
    .describe('Return to a `revision`, or without one undo a reload that awaits confirmation'),
  clear: z
    .strictObject({ view: z.enum(VIEWS), name: name.optional(), counters: z.boolean().default(false) })
    .refine(
      ({ name, counters }) => name !== undefined || counters,
      'Give the "name" of a session, or "counters": true.',
    )
    .describe('Reset one session, or counters'),
  signal: z
    .strictObject({
      links: z.array(name),
      signal: z.enum(['ok', 'degrade', 'fail', 'unknown']),
      expiresMs: duration,
      ...readingShape,
    })
    .describe('Report the signal on data links, and what is measured of it'),
  verify: z
    .strictObject({ teLink: name, accept: flag })
    .describe('Start the verification of a TE link or data link, or `accept` its wiring as it is'),
  'cross-connect': z
    .strictObject({
      action: z.enum(['add', 'remove']),
      from: name,
      to: name,
      bothWays: z.boolean().default(false),
      force: flag,
      ifRevision: revision,
    })
    .describe('Add or remove a cross-connect'),
  maintenance: z
    .strictObject({ link: name, reason: workReason, undo: flag })
    .refine(({ undo = false, reason }) => undo === (reason === undefined), 'Give either "reason" or "undo": true.')
    .describe('Mark planned work on a TE link or data link at both its ends, or `undo` that'),
  vacate: z
    .strictObject({ interface: name, link: name, reason: workReason, force: flag, timeoutMs: duration })
    .describe(
      "Move circuits off an `interface` that rides on another node's `link`; without a `reason`, allow them back",
    ),
  circuits: z
    .strictObject({ ids: z.array(name).optional() })
    .describe('What the node holds of some circuits, or of all'),
  situation: z.strictObject({}).describe('What a simulation needs to start where the node is now'),
  membership: z.strictObject({ address: name }).describe('What the node shares with the peer at an address'),
  change: z
    .strictObject({
      step: z.enum(['check', 'prepare', 'wait']),
      id: name,
      owner: z.enum(['api', 'kubernetes']),
      nodes: z.array(name),
      /** How long others leave the change to its author, once it is prepared. */
      holdMs: z.number().min(0).max(3_600_000),
      withProposed,
      ifRevision: revision,
      /** Lights a lightpath even on a link that is failed or miswired. */
      force: flag,
      /** A list of `ChangeItem` in JSON. It is text, since it may hold more values than a request can. */
      items: z.string(),
    })
    .describe("Take this node's part in a change of circuits"),
  settings: z
    .strictObject({ resource: name, content: z.string().optional(), force: flag })
    .describe('Take the settings of a ProviderEdge, or without `content` cease to belong to it'),
  /** `commit` is for the change's author. Anyone else must `fence` it on all its nodes before they `complete` or `drop` it. */
  settle: z
    .strictObject({ step: z.enum(['commit', 'fence', 'complete', 'drop']), id: name })
    .describe('End a change of circuits'),
};

type Schemas = typeof requestSchemas;
/** zod types an empty object as one that can have no key, which would rule `type` out too. */
type FieldsOf<Output> = Output extends Record<string, never> ? unknown : Output;
type RequestOf<Type extends keyof Schemas> = { type: Type } & FieldsOf<z.output<Schemas[Type]>>;

/** All that can be asked of a running node, over its socket, NATS or HTTP. */
export type ControlRequest = { [Type in keyof Schemas]: RequestOf<Type> }[keyof Schemas];
export type DrainRequest = RequestOf<'drain'>;
export type VacateRequest = RequestOf<'vacate'>;
export type CrossConnectRequest = RequestOf<'cross-connect'>;
export type ReloadRequest = RequestOf<'reload'>;
export type RollbackRequest = RequestOf<'rollback'>;
export type ChangeRequest = RequestOf<'change'>;
export type SettingsRequest = RequestOf<'settings'>;
export type SettleRequest = RequestOf<'settle'>;
