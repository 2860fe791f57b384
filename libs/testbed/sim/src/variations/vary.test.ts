import { checkConfig, configJsonSchema } from '@belay/config';
import { expect, test } from 'vitest';
import { drawNetwork, drawTopology } from '../seeds';

const schemaOfNode = (): any => (configJsonSchema() as any).properties.nodes.additionalProperties;
const topologies = Array.from({ length: 3000 }, (_, index) => drawTopology(index + 1));

/** A schema and all its alternatives, such as a value or a list of them. */
const formsOf = (schema: any): any[] => (schema.anyOf ? schema.anyOf.flatMap(formsOf) : [schema]);

const modesOf = (form: any): string[] => form.enum ?? ([form.type].flat().includes('boolean') ? ['true', 'false'] : []);

/** Every key as `a.b.c`, and every value of a choice or a flag as `a.b.c: value`. */
function offeredBy(schema: any, path: string): string[] {
  return formsOf(schema).flatMap((form) => [
    ...modesOf(form).map((mode) => `${path}: ${mode}`),
    ...[form.items, form.additionalProperties].flatMap((item) => (item ? offeredBy(item, path) : [])),
    ...Object.entries(form.properties ?? {}).flatMap(([key, inner]) => [
      `${path}.${key}`,
      ...offeredBy(inner, `${path}.${key}`),
    ]),
  ]);
}

/** Adds what `value` uses of a schema. A key must be written, but a key that is left out draws its default mode. */
function noteDrawn(schema: any, value: any, path: string, drawn: Set<string>): void {
  if (Array.isArray(value)) return value.forEach((item) => noteDrawn(schema, item, path, drawn));
  if (typeof value !== 'object') return void drawn.add(`${path}: ${value}`);
  for (const form of formsOf(schema)) {
    if (form.items) noteDrawn(form.items, value, path, drawn);
    if (form.additionalProperties) noteDrawn(form.additionalProperties, Object.values(value), path, drawn);
    for (const [key, inner] of Object.entries<any>(form.properties ?? {})) {
      if (value[key] !== undefined) drawn.add(`${path}.${key}`);
      noteDrawn(inner, value[key] ?? inner.default, `${path}.${key}`, drawn);
    }
  }
}

function undrawn(schema: any, networks: any[] = topologies, section = 'nodes'): string[] {
  const drawn = new Set<string>();
  for (const network of networks) noteDrawn(schema, Object.values(network[section]), section, drawn);
  return [...new Set(offeredBy(schema, section))].filter((each) => !drawn.has(each));
}

test('the seeds draw every key of a configuration, and every value of each choice and flag', () => {
  expect(undrawn(schemaOfNode()), 'Add a variation that draws each of these').toEqual([]);
});

test('the seeds draw every key of a circuit', () => {
  const networks = Array.from({ length: 100 }, (_, index) =>
    [0, 30].map((rest) => drawNetwork(50 * (index + 1) + rest)),
  ).flat();
  const schema = (configJsonSchema() as any).properties.circuits.additionalProperties;
  expect(undrawn(schema, networks, 'circuits')).toEqual([]);
});

test('a key or a mode that the schema gains is noticed', () => {
  const schema = schemaOfNode();
  schema.properties.services.items.properties.colour = { type: ['boolean', 'string'], default: 'false' };
  schema.properties.dataplane.enum.push('abacus');
  expect(undrawn(schema)).toEqual(
    expect.arrayContaining(['nodes.dataplane: abacus', 'nodes.services.colour', 'nodes.services.colour: true']),
  );
});

test('drawn networks load, and their nodes agree with one another', () => {
  const problems = topologies.slice(0, 200).flatMap((topology, index) => {
    const source = { name: `seed ${index + 1}`, content: JSON.stringify(topology) };
    // Seeds draw systems of equal priority on purpose: members must break that tie alike. The simulated driver carries all.
    return checkConfig([source]).problems.filter(
      ({ severity, message }) => severity !== 'warning' && !/at one system-priority|cannot carry/.test(message),
    );
  });
  expect(problems).toEqual([]);
});
