import * as z from 'zod';
import { VIEWS, type ControlHandler, type ControlReply, type ControlRequest } from './requests';

const name = z.string().min(1).max(1024);
const flag = z.boolean().optional();
const duration = z
  .number()
  .min(0)
  .max(7 * 86_400_000)
  .optional();

/** The fields of each request, besides `type`. They check what comes in, and the OpenAPI document is made from them. */
export const requestSchemas = {
  status: z.strictObject({}).describe("The node's build, readiness and units"),
  show: z.strictObject({ view: z.enum(VIEWS) }).describe('State, with why and since when'),
  counters: z.strictObject({}).describe('Every counter'),
  switchover: z
    .strictObject({ object: name, to: name.optional(), clear: flag })
    .refine(({ to, clear = false }) => (to === undefined) === clear, 'Give either "to": NODE or "clear": true.')
    .describe('Move a bundle or service `to` a node, or `clear` an earlier switchover'),
  drain: z.strictObject({ undo: flag, force: flag, timeoutMs: duration }).describe('Move everything to the peers'),
  reload: z
    .strictObject({
      dryRun: flag,
      force: flag,
      confirmMs: duration,
      source: z.strictObject({ name, content: z.string() }).optional(),
    })
    .describe('Read the configuration again, or take the one in `source`'),
  confirm: z.strictObject({}).describe('Keep a reload that awaits confirmation'),
  rollback: z.strictObject({}).describe('Undo a reload that awaits confirmation'),
  clear: z
    .strictObject({ view: z.enum(VIEWS), name: name.optional(), counters: z.boolean().default(false) })
    .refine(
      ({ name, counters }) => name !== undefined || counters,
      'Give the "name" of a session, or "counters": true.',
    )
    .describe('Reset one session, or counters'),
  signal: z
    .strictObject({ links: z.array(name), signal: z.enum(['ok', 'degrade', 'fail', 'unknown']), expiresMs: duration })
    .describe('Report the signal on data links'),
  verify: z.strictObject({ teLink: name }).describe('Start link verification'),
  'cross-connect': z
    .strictObject({ action: z.enum(['add', 'remove']), from: name, to: name, bothWays: z.boolean().default(false) })
    .describe('Add or remove a cross-connect'),
} satisfies Record<ControlRequest['type'], z.ZodType>;

const MAX_REFUSAL_LENGTH = 1000;

export const invalid = (message: string): ControlReply => ({ ok: false, invalid: true, message });

export const refusalOf = ({ issues }: z.ZodError): ControlReply =>
  invalid(
    issues
      .map(({ path, message }) => [...path, message].join(': '))
      .join('; ')
      .slice(0, MAX_REFUSAL_LENGTH),
  );

/** Checks a request from outside and has it handled. Whatever goes wrong becomes the reply. */
export async function answer(request: unknown, by: string, handle: ControlHandler): Promise<ControlReply> {
  const { type, ...fields } = Object(request) as { type?: unknown };
  if (typeof type !== 'string' || !Object.hasOwn(requestSchemas, type)) {
    return invalid(
      `This node knows no request ${typeof type === 'string' ? JSON.stringify(type.slice(0, 60)) : 'without a type'}.`,
    );
  }
  const { data, error } = requestSchemas[type as ControlRequest['type']].safeParse(fields);
  if (error) return refusalOf(error);
  try {
    return await handle({ type, ...data } as ControlRequest, by.slice(0, 200));
  } catch (failure) {
    return { ok: false, message: failure instanceof Error ? failure.message : String(failure) };
  }
}
