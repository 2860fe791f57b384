import * as z from 'zod';
import { addressesSchema, circuit, circuitsSchema } from './circuit-keys';
import { named } from './common-keys';
import { isMapping, type Value } from './document';
import { nodeKeys } from './node-keys';
import { scalar } from './scalars';
import { section } from './section';

export const versionSchema = scalar(
  '1, the only version that this build reads',
  (text) => (text === '1' ? 1 : undefined),
  {
    json: { type: ['integer', 'string'] },
  },
)
  .optional()
  .describe('The version of this format: 1.');

function fileOf<T extends object>(node: z.ZodType<T>, oneCircuit: z.ZodType) {
  return section({
    version: versionSchema,
    nodes: named(node).describe('The nodes, by name.'),
    circuits: circuitsSchema(oneCircuit)
      .optional()
      .describe('The circuits, by id. Belay derives what each needs on its nodes.'),
    addresses: addressesSchema
      .optional()
      .describe('The address of each node that circuits name, if the file has it neither as a node nor as a peer.'),
    customers: z.unknown().optional().describe('Model CEs, for `lab` and `sim`.'),
    links: z.unknown().optional().describe('Links between nodes, for `lab` and `sim`.'),
    foreign: z.unknown().optional().describe("The nodes that `sim` runs as other vendors' routers."),
    script: z.unknown().optional().describe('Timed faults, for `lab` and `sim`.'),
  });
}

/** The top level alone: each node and circuit is read by itself, so that one's errors hide none of another's. */
export const outlineSchema = fileOf(
  z.unknown().transform(() => ({})),
  z.unknown(),
);

/** Top-level keys with this prefix hold anchors and are otherwise ignored. */
const EXTENSION_PREFIX = 'x-';

export function dropExtensions(root: Value): void {
  if (!isMapping(root)) return;
  for (const key of Object.keys(root)) if (key.startsWith(EXTENSION_PREFIX)) Reflect.deleteProperty(root, key);
}

/** The JSON Schema of one circuit's settings. */
export const circuitJsonSchema = (): z.core.JSONSchema.BaseSchema => z.toJSONSchema(circuit, { io: 'input' });

/** The JSON Schema of one node's settings. */
export const nodeJsonSchema = (): z.core.JSONSchema.BaseSchema => z.toJSONSchema(nodeKeys, { io: 'input' });

/** The JSON Schema of a configuration file, for editors and the reference. */
export function configJsonSchema(): z.core.JSONSchema.BaseSchema {
  const schema = z.toJSONSchema(fileOf(nodeKeys, circuit), { io: 'input', target: 'draft-7' });
  return { ...schema, title: 'Belay configuration', patternProperties: { [`^${EXTENSION_PREFIX}`]: {} } };
}
