import { isQuestion, requestSchemas, LIVE_VIEWS, type ControlRequest } from '@belay/control';
import * as z from 'zod';

type Type = ControlRequest['type'];

/** The steps of a change of circuits, and the settings of a ProviderEdge, come from provisioners alone. */
export const ACTIONS: string[] = (Object.keys(requestSchemas) as Type[]).filter(
  (type) => !isQuestion({ type }) && !['change', 'settle', 'settings'].includes(type),
);

const texts = z.array(z.string());
const replySchema = z.looseObject({
  ok: z.boolean(),
  message: z.string(),
  warnings: texts.optional(),
  changes: z.array(z.looseObject({ text: z.string(), interrupts: texts })).optional(),
  pings: z.array(z.looseObject({ peer: z.string(), fault: z.string().nullable() })).optional(),
  interrupted: texts.optional(),
  revision: z.int().optional(),
});
const statusSchema = z.looseObject({
  node: z.string(),
  build: z.string(),
  boot: z.int(),
  seq: z.int(),
  drained: z.boolean(),
  revision: z.int(),
  notInFile: texts.optional(),
  openChanges: texts,
  unready: texts,
});
const rowsSchema = z.array(z.looseObject({ node: z.string(), since: z.string(), reason: z.string() }));
const countersSchema = z.array(
  z.looseObject({ node: z.string(), subject: z.string(), counts: z.record(z.string(), z.number()) }),
);

function content(type: z.ZodType): object {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io: 'input' });
  return { content: { 'application/json': { schema } } };
}

const refusal = (description: string): object => ({ description, ...content(replySchema) });
const heading = (type: Type): object => ({ operationId: type, summary: requestSchemas[type].description });

const UNADMITTED = {
  401: refusal('No valid token'),
  403: refusal('The node was started without tokens, or beyond loopback without TLS'),
  503: refusal('The token file cannot be used'),
};

function question(type: Type, answer: z.ZodType, parameters: object[] = []): object {
  const responses = {
    200: { description: 'The answer', ...content(answer) },
    400: refusal('A bad request'),
    ...UNADMITTED,
  };
  // No token is needed on loopback.
  return { get: { ...heading(type), security: [{}, { token: [] }], parameters, responses } };
}

function action(type: Type): object {
  const responses = {
    200: refusal('Done'),
    400: refusal('A bad request or configuration'),
    ...UNADMITTED,
    409: refusal("The node's state does not allow it"),
    413: refusal('The body is too large'),
    415: refusal('The body is not JSON'),
    429: refusal('Too much is under way'),
  };
  return {
    post: { ...heading(type), security: [{ token: [] }], requestBody: content(requestSchemas[type]), responses },
  };
}

/** Made from the schemas that check the requests, so that the two cannot differ. */
export function openApiDocument(build: string): object {
  const view = { name: 'view', in: 'path', required: true, schema: { type: 'string', enum: LIVE_VIEWS } };
  return {
    openapi: '3.1.0',
    info: { title: 'Belay', version: build },
    paths: {
      '/api/v1/status': question('status', statusSchema),
      '/api/v1/show/{view}': question('show', rowsSchema, [view]),
      '/api/v1/config': question('config', z.object({ revision: z.int(), config: z.string() })),
      '/api/v1/counters': question('counters', countersSchema),
      ...Object.fromEntries(ACTIONS.map((type) => [`/api/v1/${type}`, action(type as Type)])),
    },
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  };
}
