import Ajv from 'ajv';
import { parse } from 'yaml';
import { expect, test } from 'vitest';
import { configJsonSchema } from './file-schema';
import { checkConfig } from './load';
import { startingFile } from './starting-file';

test('the starting file describes two nodes that agree, with no warning', () => {
  const { nodes, problems } = checkConfig([
    { name: 'belay.yaml', content: startingFile('schema.json', '02:00:00:00:01:00') },
  ]);
  expect(nodes.map(({ name }) => name)).toEqual(['pe1', 'pe2']);
  expect(problems).toEqual([]);
});

test('the JSON Schema takes the starting file, and refuses a misspelt key', () => {
  const validate = new Ajv().compile(configJsonSchema());
  const text = startingFile('schema.json', '02:00:00:00:01:00');
  expect(validate(parse(text))).toBe(true);
  expect(validate.errors).toBeNull();
  expect(validate(parse(text.replace('port-priority', 'port-priorty')))).toBe(false);
});
