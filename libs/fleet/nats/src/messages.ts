import * as z from 'zod';
import { BUS_FORMAT } from './subjects';

const name = z.string().min(1).max(200);
const number = z.int().min(0);

/** What a gateway says of itself every second. */
export const presenceSchema = z.object({
  format: z.literal(BUS_FORMAT),
  node: name,
  build: name,
  logId: name,
  boot: number,
  seq: number,
  /** It holds a change of circuits that a provisioner must end. */
  hasOpenChanges: z.boolean().optional(),
});
export type Presence = z.infer<typeof presenceSchema>;
export const PRESENCE_MS = 1000;
