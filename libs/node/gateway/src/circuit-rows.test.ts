import { nodeConfig } from '@belay/ldp/testing';
import { expect, test } from 'vitest';
import { circuitRows } from './circuit-rows';

const mlacp = {
  'node-id': 1,
  'system-id': '02:00:00:00:01:00',
  bundles: [{ name: 'be1', roid: 1, key: 1, ports: ['ac0'] }],
};
const service = {
  name: 'acme',
  attachment: { bundle: 'be1' },
  redundancy: { group: 1, roid: 7 },
  pseudowires: [{ peer: 'pe3', 'pw-id': 1 }],
};
const node = nodeConfig(
  'pe1',
  { pe2: {}, pe3: {} },
  { 'redundancy-groups': [{ id: 1, members: ['pe2'], mlacp }], services: [service] },
);

function election(kind: string, name: string, role: string) {
  const members = [{ node: 'pe2', role: role === 'active' ? 'standby' : 'active', isHeard: true, carried: 1 }];
  return { kind, name, group: 1, roid: name, role, members, since: '', reason: '' };
}

test.each([
  ['active', 'protected'],
  ['standby', 'down'],
])('a service that is active where its bundle is %s is %s', (role, state) => {
  const views: Record<string, any[]> = {
    elections: [election('bundle', 'be1', role), election('service', 'acme', 'active')],
    services: [{ name: 'acme', pseudowires: [{ node: 'pe3', role: 'active', reason: '' }], since: '' }],
  };
  expect([...circuitRows(node, (name) => views[name] ?? [])].find(({ circuit }) => circuit === 'acme')).toMatchObject({
    state,
  });
});
