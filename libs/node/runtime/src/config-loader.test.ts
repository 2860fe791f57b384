import { expect, test } from 'vitest';
import { loadHere } from './config-loader';

test("a reload's warnings have their place, and no label of their own", () => {
  const source = { name: 'a.yaml', content: 'nodes: { pe1: { router-id: 10.0.0.1, lease: } }' };
  expect(loadHere({ configFile: '.', name: 'pe1', source })).toMatchObject({
    warnings: ['a.yaml:1:38: lease has no value, so it counts as left out. Give it one, or remove it.'],
  });
});
