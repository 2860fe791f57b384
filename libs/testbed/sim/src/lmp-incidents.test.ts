import { readFileSync } from 'node:fs';
import { loadScenario } from '@belay/lab';
import { INCIDENT_VIEWS, incidentsOf } from '@belay/lmp';
import { expect, test } from 'vitest';
import { networkOf } from './network.fixture';
import { chainFile, optical } from './optical.fixture';
import type { World } from './world';

const incidentsIn = (world: World) =>
  incidentsOf(Object.fromEntries(INCIDENT_VIEWS.map((view) => [view, world.view(view)])) as any);

test('spans of one risk group are one incident, with the isolation, BFD loss and switchover that they explain', () => {
  const { world, act, wait } = networkOf(
    loadScenario({ name: 'x', content: readFileSync('deploy/labs/optical-incident.yaml') }).root,
  );
  world.startAll();
  wait(5000);
  act('cut', 'oxc1/fibre1', {}, 100);
  act('partition', 'pe1 pe2', {}, 0);
  act('cut', 'oxc1/fibre2');
  const [incident, ...others] = incidentsIn(world);
  expect(incident!.title).toBe('2 spans oxc1 <-> oxc2 failed (risk group river-duct)');
  expect(others).toEqual([]);
  for (const line of ['pe1: core-isolated', 'pe2: BFD to pe1 is down', 'pe2: be1 is active'])
    expect(incident!.explains.join('\n')).toContain(line);
});

test('unrelated cuts are two incidents', () => {
  const { world, act } = optical(chainFile({ size: 3 }));
  act('cut', 'n1/e1', { oneWay: true });
  act('cut', 'n2/e2');
  expect(incidentsIn(world).map(({ title, explains }) => [title, explains.length])).toEqual([
    ['n1 -> n2 failed', 2],
    ['n2 <-> n3 failed', 4],
  ]);
});
