import { isQuestion, requestSchemas, LIVE_VIEWS, type ControlRequest, type View } from '@belay/control';
import * as z from 'zod';
import { rowSchemas } from './row-schemas';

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
  planned: z.string().optional(),
  revision: z.int(),
  notInFile: texts.optional(),
  openChanges: texts,
  resource: z.object({ name: z.string(), version: z.string(), needsRestart: z.boolean() }).optional(),
  unready: texts,
});
const countersSchema = z.array(
  z.looseObject({ node: z.string(), subject: z.string(), counts: z.record(z.string(), z.number()) }),
);

function jsonSchemaOf(type: z.ZodType): object {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io: 'input' });
  return schema;
}

const content = (type: object): object => ({
  content: { 'application/json': { schema: type instanceof z.ZodType ? jsonSchemaOf(type) : type } },
});

const titleOf = (view: View): string => view.replace(/^./, (initial) => initial.toUpperCase());
const rowNameOf = (view: View): string => `${titleOf(view).replace(/s$/, '')}Row`;
const rowOf = (view: View): object => ({ $ref: `#/components/schemas/${rowNameOf(view)}` });

const refusal = (description: string): object => ({ description, ...content({ $ref: '#/components/schemas/Reply' }) });
const heading = (type: Type): object => ({ operationId: type, summary: requestSchemas[type].description });

const UNADMITTED = {
  401: refusal('No valid token'),
  403: refusal('The node was started without tokens, or beyond loopback without TLS'),
  503: refusal('The token file cannot be used'),
};

function question(type: Type, answer: object, more: object = {}): object {
  const responses = {
    200: { description: 'The answer', ...content(answer) },
    400: refusal('A bad request'),
    ...UNADMITTED,
  };
  // No token is needed on loopback.
  return { get: { ...heading(type), security: [{}, { token: [] }], responses, ...more } };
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

/** A path for each view, so that a generated client has a method for each, with the type of its rows. */
const viewPath = (view: View): [string, object] => [
  `/api/v1/show/${view}`,
  question(
    'show',
    { type: 'array', items: rowOf(view) },
    { operationId: `show${titleOf(view)}`, summary: `The rows of belay show ${view}` },
  ),
];

/** Made from the schemas that check the requests, so that the two cannot differ. */
export function openApiDocument(build: string): object {
  const view = { name: 'view', in: 'path', required: true, schema: { type: 'string', enum: LIVE_VIEWS } };
  return {
    openapi: '3.1.0',
    info: { title: 'Belay', version: build },
    paths: {
      '/api/v1/status': question('status', statusSchema),
      ...Object.fromEntries(LIVE_VIEWS.map(viewPath)),
      '/api/v1/show/{view}': question(
        'show',
        { type: 'array', items: { anyOf: LIVE_VIEWS.map(rowOf) } },
        { parameters: [view] },
      ),
      '/api/v1/config': question('config', z.object({ revision: z.int(), config: z.string() })),
      '/api/v1/counters': question('counters', countersSchema),
      ...Object.fromEntries(ACTIONS.map((type) => [`/api/v1/${type}`, action(type as Type)])),
    },
    components: {
      schemas: {
        Reply: jsonSchemaOf(replySchema),
        ...Object.fromEntries(LIVE_VIEWS.map((each) => [rowNameOf(each), jsonSchemaOf(rowSchemas[each])])),
      },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}
