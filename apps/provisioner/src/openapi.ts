import { CIRCUIT_STATES, OWNERS } from '@belay/circuits';
import { circuitJsonSchema } from '@belay/config';

const text = { type: 'string' };
const texts = { type: 'array', items: text };
const settings = { $ref: '#/components/schemas/Circuit' };
const objectOf = (properties: object, required: string[]): object => ({ type: 'object', properties, required });
const json = (description: string, schema: object, more = {}): object => ({
  description,
  content: { 'application/json': { schema } },
  ...more,
});

const refusal = (description: string): object =>
  json(description, objectOf({ ok: { type: 'boolean' }, message: text }, ['ok', 'message']));
const withEtag = { headers: { ETag: { description: "Changes with the circuit's settings.", schema: text } } };
const result = objectOf(
  {
    ok: { type: 'boolean' },
    message: text,
    id: text,
    action: { enum: ['add', 'change', 'remove', 'none'] },
    outcome: { enum: ['made', 'unchanged', 'planned', 'waiting'] },
    nodes: texts,
    waitsFor: texts,
    warnings: texts,
  },
  ['ok', 'message', 'id', 'action', 'outcome'],
);
const row = objectOf(
  {
    circuit: text,
    customer: { type: ['string', 'null'] },
    state: { enum: CIRCUIT_STATES },
    reason: text,
    since: text,
    active: texts,
    owner: { enum: Object.keys(OWNERS) },
    settings,
    etag: text,
    waiting: objectOf({ by: text, since: text, settings, needs: texts }, ['by', 'since', 'needs']),
  },
  ['circuit', 'customer', 'state', 'reason', 'since'],
);

const UNADMITTED = {
  401: refusal('No valid token'),
  403: refusal('The provisioner was started without tokens, or beyond loopback without TLS'),
  503: refusal('No node that it concerns answers, or the token file cannot be used'),
};

/** No token is needed on loopback. */
const reading = (operationId: string, summary: string, responses: object): object => ({
  ...{ operationId, summary, security: [{}, { token: [] }] },
  responses: { ...responses, ...UNADMITTED },
});

const changing = (operationId: string, summary: string, responses: object): object => ({
  ...{ operationId, summary, security: [{ token: [] }] },
  parameters: [
    { name: 'If-Match', in: 'header', description: 'Only if the circuit has this ETag.', schema: text },
    { name: 'If-None-Match', in: 'header', description: 'With *, only if the circuit does not exist.', schema: text },
    {
      name: 'dryRun',
      in: 'query',
      description: 'Checks the change on its nodes, and makes none.',
      schema: { type: 'boolean' },
    },
  ],
  responses: {
    200: json('Made on all its nodes, or so already', result, withEtag),
    202: json('It waits for a node that does not answer, and is made when that does', result),
    ...responses,
    409: refusal('A node refuses it, or the circuit has another owner'),
    412: refusal('The circuit is not as If-Match or If-None-Match expects'),
    429: refusal('Another change is in its way'),
    ...UNADMITTED,
  },
});

export function openApiDocument(build: string): object {
  const { $schema: _, ...circuit } = circuitJsonSchema();
  return {
    openapi: '3.1.0',
    info: { title: 'Belay circuits', version: build },
    paths: {
      '/api/v1/circuits': {
        get: reading('listCircuits', 'Every circuit, with its state', {
          200: json('The circuits', { type: 'array', items: row }),
        }),
      },
      '/api/v1/circuits/{id}': {
        parameters: [{ name: 'id', in: 'path', required: true, schema: text }],
        get: reading('getCircuit', "A circuit's settings", {
          200: json('Its settings', settings, withEtag),
          304: { description: 'It has the ETag in If-None-Match' },
          404: refusal('No node that answers has it'),
        }),
        put: {
          ...changing('putCircuit', 'Add or change a circuit', {
            201: json('Added on all its nodes', result, withEtag),
            400: refusal('Bad settings'),
            413: refusal('The body is too large'),
            415: refusal('The body is not JSON'),
          }),
          requestBody: json("The circuit's settings", settings, { required: true }),
        },
        delete: changing('deleteCircuit', 'Remove a circuit', {}),
      },
    },
    components: { schemas: { Circuit: circuit }, securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  };
}
