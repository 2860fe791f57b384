import { testify } from '@belay/oversight';
import * as z from 'zod';
import { type Bus, jsonOf } from './bus';
import type { FleetNode } from './fleet-node';
import { subjects } from './subjects';

const name = z.string().max(200);
const requestSchema = z.object({
  unit: z.enum(['mlacp', 'pw-red']),
  boot: z.int().optional(),
  word: z
    .object({
      type: z.literal('yield'),
      id: name,
      group: z.int(),
      to: name,
      until: z.number(),
      objects: z.array(name).optional(),
    })
    .optional(),
});

/** Answers the services that act as witnesses. Their word stops traffic, so it counts as a command. */
export function serveWitnesses(bus: Bus, node: FleetNode, boot: number): void {
  bus.listenRateLimited(subjects.witness(node.name), (delivery) => {
    const request = requestSchema.parse(jsonOf(delivery));
    if (!delivery.isRequest || (request.word && bus.anonymousAccess !== undefined)) return;
    node.step(() => delivery.respond(testify(node.sequencer, { boot, at: node.sequencer.now }, request)));
  });
}
