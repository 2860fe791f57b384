import { loadNode } from '@belay/config';
import type { Link, VlanRange } from '@belay/linux';
import { expect, test } from 'vitest';
import { SharedBridges } from './shared-bridges';

/** The ports that are refused, of bundles that each have one port in br0. */
function refused(filtersVlans: boolean, ports: Record<string, VlanRange[]>, sharing: string[] = []): string[] {
  const names = Object.keys(ports);
  const links = [{ name: 'br0', filtersVlans }, ...names.map((name) => ({ name, bridge: 1 }))].map(
    (link, at) => ({ ...link, index: at + 1 }) as Link,
  );
  const bundles = names.map((name, at) => ({
    name,
    roid: at + 1,
    key: at + 1,
    ports: name,
    'shares-bridge': sharing.includes(name),
  }));
  const groups = [{ id: 1, members: [], mlacp: { 'node-id': 1, 'system-id': '02:00:00:00:00:01', bundles } }];
  const file = {
    version: 1,
    nodes: { pe1: { 'router-id': '10.0.0.1', dataplane: 'linux', 'redundancy-groups': groups } },
  };
  const bridges = new SharedBridges({
    named: (name) => links.find((link) => link.name === name),
    at: (index) => links[index - 1],
    vlansOf: (index) => ports[links[index - 1]!.name]!,
  });
  bridges.configure(loadNode({ name: 'pe1.yaml', content: JSON.stringify(file) }).node);
  return [...bridges.refusals.keys()].sort();
}

test('VLANs part two bundles only in a bridge that filters them, and only if they have none in common', () => {
  const apart: Record<string, VlanRange[]> = { a: [[10, 19]], b: [[20, 20]] };
  expect(refused(true, apart)).toEqual([]);
  expect(refused(false, apart)).toEqual(['a', 'b']);
  expect(refused(true, { ...apart, c: [[19, 19]] })).toEqual(['a', 'c']);
});

test('both bundles must say that they share', () => {
  expect(refused(false, { a: [], b: [] }, ['a', 'b'])).toEqual([]);
  expect(refused(false, { a: [], b: [] }, ['a'])).toEqual(['a', 'b']);
});
