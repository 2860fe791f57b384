import Ajv from 'ajv';

/** The document allows fields that later releases add. A test must not, or it would miss those that the schema lacks. */
const closed = (document: object): any =>
  JSON.parse(JSON.stringify(document), (_, value) =>
    value?.properties ? { ...value, additionalProperties: false } : value,
  );

/** Returns a function that says how the answer to a GET differs from its schema in an OpenAPI document. */
export function checkerOf(document: object): (path: string, answer: unknown) => string[] {
  const { paths, components } = closed(document);
  const ajv = new Ajv({ format: 'full' });
  const checks = new Map<string, Ajv.ValidateFunction>();
  return (path, answer) => {
    const { schema } = paths[path].get.responses[200].content['application/json'];
    const check = checks.get(path) ?? ajv.compile({ ...schema, components });
    checks.set(path, check);
    if (check(JSON.parse(JSON.stringify(answer)))) return [];
    return check.errors!.map(
      ({ dataPath, message, params }) => `${path}${dataPath} ${message} ${JSON.stringify(params)}`,
    );
  };
}
