import * as z from 'zod';
import { named } from './common-keys';
import { nodeKeys } from './node-keys';
import { scalar } from './scalars';
import { section } from './section';

function fileOf<T extends object>(node: z.ZodType<T>) {
  return section({
    version: scalar('1, the only version that this build reads', (text) => (text === '1' ? 1 : undefined), {
      json: { type: ['integer', 'string'] },
    })
      .optional()
      .describe('The version of this format: 1.'),
    nodes: named(node).describe('The nodes, by name.'),
    customers: z.unknown().optional().describe('Model CEs, for `lab` and `sim`.'),
    links: z.unknown().optional().describe('Links between nodes, for `lab` and `sim`.'),
    foreign: z.unknown().optional().describe("The nodes that `sim` runs as other vendors' routers."),
    script: z.unknown().optional().describe('Timed faults, for `lab` and `sim`.'),
  });
}

/** The top level alone: each node is read by itself, so that one's errors hide none of another's. */
export const outlineSchema = fileOf(z.unknown().transform(() => ({})));

/** Top-level keys with this prefix hold anchors and are otherwise ignored. */
export const EXTENSION_PREFIX = 'x-';

/** The JSON Schema of a configuration file, for editors and the reference. */
export function configJsonSchema(): z.core.JSONSchema.BaseSchema {
  const schema = z.toJSONSchema(fileOf(nodeKeys), { io: 'input', target: 'draft-7' });
  return { ...schema, title: 'Belay configuration', patternProperties: { [`^${EXTENSION_PREFIX}`]: {} } };
}
