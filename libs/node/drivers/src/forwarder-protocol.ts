import type { DataplaneChange } from '@belay/dataplane';
import * as z from 'zod';

/** The protocol of `dataplane: external`, one JSON object a line. docs/dataplanes.md describes it for implementers. */
export const FORWARDER_PROTOCOL = 1;
export const MAX_FORWARDER_LINE_BYTES = 4 << 20;
const MAX_TEXT_CHARACTERS = 200;

const text = z.string().transform((value) => [...value.slice(0, 400)].slice(0, MAX_TEXT_CHARACTERS).join(''));
const faults = z.array(z.object({ kind: z.enum(['port', 'service']), name: text, error: text }));
const macs = z.array(z.mac().toLowerCase()).max(4096).default([]);
const ability = z.boolean().default(false);

const fromForwarder = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('hello'),
    protocol: z.literal(FORWARDER_PROTOCOL, `this gateway speaks protocol ${FORWARDER_PROTOCOL}`),
    abilities: z
      .object({
        pseudowires: ability,
        controlWord: ability,
        flowLabel: z.boolean().optional(),
        probes: z.boolean().optional(),
        activeActive: ability,
      })
      .prefault({}),
  }),
  z.object({ type: z.literal('applied'), version: z.int(), faults: faults.default([]) }),
  z.object({ type: z.literal('faults'), faults }),
  z.object({
    type: z.literal('drift'),
    what: text,
    ports: z.array(text).optional(),
    services: z.array(text).optional(),
  }),
  z.object({ type: z.literal('learnt'), port: text, added: macs, removed: macs }),
  z.object({ type: z.literal('lease-expired'), silentMs: z.number().nonnegative() }),
]);

export type FromForwarder = z.output<typeof fromForwarder>;

export type ToForwarder =
  | { type: 'hello'; protocol: number; node: string; leaseSocket: string; probeSocket: string; leaseMs: number }
  | { type: 'lease'; leaseMs: number }
  | ({ type: 'change'; whole: boolean; readBack?: true } & DataplaneChange)
  | { type: 'error'; message: string };

/** Gives the message, or what is wrong with it. */
export function parseForwarderLine(line: string): FromForwarder | string {
  let json: unknown;
  try {
    json = JSON.parse(line);
  } catch {
    return 'a line is not JSON';
  }
  const { data, error } = fromForwarder.safeParse(json);
  return error ? `${error.issues[0]?.path.join('.') || 'a message'}: ${error.issues[0]?.message}` : data;
}
