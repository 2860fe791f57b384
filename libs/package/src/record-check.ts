import { RECORD_FORMAT } from '@belay/actors';
import { LogError } from '@belay/event-log';
import * as z from 'zod';
import { checked } from './arguments';

const LATEST_DATE_MS = 8.64e15;
const count = z.int().min(0);
const tagged = z.object({ type: z.string() });
const head = z.object({
  format: z.int().min(1),
  node: z.string().min(1),
  boot: count,
  seq: z.int().min(1),
  at: z.number(),
  time: z.number().min(-LATEST_DATE_MS).max(LATEST_DATE_MS),
});
const transition = z.object({ kind: z.string(), id: z.string(), from: z.string(), to: z.string(), reason: z.string() });

const record = z.discriminatedUnion('kind', [
  head.extend({ kind: z.literal('boot'), build: z.string(), stateFormats: z.record(z.string(), count) }),
  head.extend({
    kind: z.literal('step'),
    unit: z.string(),
    input: tagged,
    transitions: z.array(transition),
    effects: z.array(tagged),
  }),
  head.extend({ kind: z.literal('epoch'), unit: z.string() }),
  head.extend({ kind: z.literal('snapshot'), part: count, parts: z.int().min(1), text: z.string() }),
  head.extend({ kind: z.literal('gap'), firstSeq: count, reason: z.string() }),
]);
const ARGUMENTS = z.object({ record });

/** Refuses what is no record of a format that this build reads. */
export function checkRecord(value: unknown): void {
  const { format, seq } = Object(value) as Record<string, unknown>;
  if (typeof format === 'number' && format > RECORD_FORMAT)
    throw new LogError(
      `Record ${Number(seq)} has log format ${format}, and this build reads up to ${RECORD_FORMAT}. Use a newer Belay.`,
    );
  checked('Replay.add', ARGUMENTS, { record: value });
}
