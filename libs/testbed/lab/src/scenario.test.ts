import { formatProblem } from '@belay/config';
import { expect, test } from 'vitest';
import { loadScenario } from './load-scenario';

const NODES = `nodes:
  pe1:
    router-id: 10.0.0.1
    redundancy-groups:
      - id: 1
        members: pe1
        mlacp: { node-id: 1, system-id: 02:00:00:00:00:01, bundles: [{ name: be1, roid: 1, key: 1, ports: ac0 }] }
`;
const load = (rest: string) => loadScenario({ name: 'lab.yaml', content: NODES + rest });
const mismatches = (rest: string) =>
  load(rest)
    .warnings.filter(({ severity }) => severity === 'mismatch')
    .map(formatProblem);

test("a customer's link to an interface that its node lacks is pointed out", () => {
  expect(mismatches('customers: { acme: { links: [pe1/ac0] } }')).toEqual([]);
  expect(mismatches('customers: { acme: { links: [pe1/aco] } }')).toEqual([
    'lab.yaml:8:30: mismatch: pe1 has no interface aco, so this link carries nothing. Did you mean ac0?',
  ]);
});

test('a reload of a path that leads nowhere is refused before the lab starts', () => {
  const reload = (path: string) => () => load(`script: [{ at: 1s, reload: pe1, set: { ${path}: 3 } }]`);
  expect(reload('redundancy-groups.0.mlacp.node-id')).not.toThrow();
  expect(reload('groups.0.mlacp.node-id')).toThrow('lab.yaml:8:33: pe1 has nothing at groups.0.mlacp.node-id to set.');
});
