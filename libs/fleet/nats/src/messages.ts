import * as z from 'zod';
import { BUS_FORMAT } from './subjects';

const name = z.string().min(1).max(200);
const number = z.int().min(0);
const objects = z.custom<never[]>((value) => Array.isArray(value));

/** What a gateway says of itself every second, and when a unit changes hands. */
export const presenceSchema = z.object({
  format: z.literal(BUS_FORMAT),
  node: name,
  build: name,
  logId: name,
  boot: number,
  seq: number,
  /** The services that the node has work for. */
  units: z.array(z.object({ unit: name, stateFormat: number, epoch: number, holder: name.optional() })),
  /** It holds a change of circuits that a provisioner must end. */
  hasOpenChanges: z.boolean().optional(),
});
export type Presence = z.infer<typeof presenceSchema>;
export const PRESENCE_MS = 1000;

/** A bid names the epoch that it would end, so that one which was held up changes nothing. */
export const claimSchema = z.object({ unit: name, holder: name, stateFormat: number, boot: number, epoch: number });
export type EpochClaim = z.infer<typeof claimSchema>;

export const releaseSchema = z.object({ unit: name, holder: name });

export const answerSchema = z.object({
  node: name,
  unit: name,
  boot: number,
  epoch: number,
  number,
  transitions: objects,
  effects: objects,
});

/** A place in a gateway's log. Without `segment`, its latest boot or snapshot. */
export const placeSchema = z.object({ segment: name.optional(), offset: number.default(0) });
export type Place = z.infer<typeof placeSchema>;

/** The first line of the answer to a fetch. The log's bytes follow. */
export interface Fetched {
  next: Place;
  /** The node's latest record, which may not be on its disk yet. */
  seq: number;
}
