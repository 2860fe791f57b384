import { loadNode } from '@belay/config';
import { expect, test } from 'vitest';
import { conflictsWith } from './membership';

const system = (last: number, systemPriority: number) => ({ systemId: `02:00:00:00:00:0${last}`, systemPriority });

test.each([
  ['the same', system(1, 100), system(2, 200), true, false],
  ['a better one', system(9, 50), system(1, 100), false, true],
  ['a lower id at the same priority', system(0, 100), system(1, 100), false, true],
  ['a worse one, beside a member whose own is shown', system(9, 300), system(1, 100), true, false],
  ["a worse one, in place of its predecessor's that the member has kept", system(9, 300), system(2, 200), true, true],
  ["a worse one, while a third member's is shown", system(9, 300), system(2, 200), false, false],
])('a replacement with %s LACP system', (_, own, proposed, isAskers, isRefused) => {
  const mlacp = { 'node-id': 1, 'system-id': own.systemId, 'system-priority': own.systemPriority };
  const pe1 = { 'router-id': '10.0.0.1', 'redundancy-groups': [{ id: 1, members: [], mlacp }] };
  const { node } = loadNode({ name: 'a', content: JSON.stringify({ nodes: { pe1 } }) });
  const group = { id: 1, nodeId: 2, proposed, shown: { ...system(1, 100), isAskers }, bundles: [] };
  expect(conflictsWith(node, [{ node: 'pe2', groups: [group], circuits: [] }])).toHaveLength(Number(isRefused));
});
