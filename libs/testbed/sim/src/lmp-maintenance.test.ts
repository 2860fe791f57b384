import { readFileSync } from 'node:fs';
import { loadScenario } from '@belay/lab';
import { expect, test } from 'vitest';
import { networkOf } from './network.fixture';
import { chainFile, lightpathFile, optical } from './optical.fixture';

const WORK = { type: 'maintenance', link: '2/20001', reason: 'CHG-7: splice' } as const;

test('both ends know of maintenance, over restarts too, and only the faults on its links are planned', () => {
  const { command, act, wait, dataLink, rows, divergences } = optical(lightpathFile([1, 2]));
  const planned = (node: string) => [...new Set(rows('alarms', node).map((alarm) => alarm.planned))];
  expect(command('n1', WORK).ok).toBe(true);
  wait();
  for (const node of ['n1', 'n2']) act('kill', node)(15_000);
  expect(dataLink('n2', 10_001)).toMatchObject({ maintenance: WORK.reason, maintenanceBy: 'n1' });
  expect(dataLink('n2', 10_002).maintenance).toBeUndefined();
  act('cut', 'n1/e1');
  for (const node of ['n1', 'n2']) expect(planned(node)).toEqual([WORK.reason]);
  expect(rows('faults', 'n2')[0]).toMatchObject({ maintenance: true, planned: WORK.reason });
  const repair = act('cut', 'n1/e2');
  expect(planned('n2')).toEqual([undefined]);
  repair();
  expect(command('n2', { type: 'maintenance', link: '1' })).toMatchObject({
    ok: false,
    message: expect.stringContaining('marked on n1'),
  });
  command('n1', { type: 'maintenance', link: '2' });
  wait();
  for (const node of ['n1', 'n2']) expect(planned(node)).toEqual([undefined]);
  expect(divergences()).toEqual([]);
});

test('work that ends while the neighbour is away ends there too', () => {
  const { command, act, wait, dataLink } = optical();
  command('n1', WORK);
  wait();
  const restart = act('kill', 'n2');
  command('n1', { type: 'maintenance', link: WORK.link });
  wait();
  act('kill', 'n1')();
  restart(15_000);
  expect(dataLink('n2', 10_001).maintenance).toBeUndefined();
});

test('admin: maintenance is shown at both ends, and hides no miswiring', () => {
  const file = chainFile({ teLink: (own) => (own === 1 ? { admin: 'maintenance' } : {}) });
  const { dataLink, rows } = optical({
    ...file,
    links: [
      ['n1/e1', 'n2/w2'],
      ['n1/e2', 'n2/w1'],
    ],
  });
  for (const [node, id] of [
    ['n1', 20_001],
    ['n2', 10_001],
  ] as const) {
    expect(dataLink(node, id)).toMatchObject({ maintenance: 'admin: maintenance', maintenanceBy: 'n1' });
    expect(rows('alarms', node)).toMatchObject([{ code: 'lmp-miswired', planned: undefined }]);
  }
});

test('a PE keeps off a core link that is worked on, also after a restart, so its cut costs nothing and pages nobody', () => {
  const lab = loadScenario({ name: 'x', content: readFileSync('deploy/labs/optical-incident.yaml') }).root;
  const { world, act, wait, servingNodes, outages } = networkOf(lab);
  world.startAll();
  wait(15_000);
  expect(servingNodes()).toEqual(['pe1']);
  world.node('pe1').command({ type: 'vacate', interface: 'core0', link: 'oxc1/1/1', reason: WORK.reason });
  wait();
  expect(servingNodes()).toEqual(['pe2']);
  act('kill', 'pe1')(15_000);
  outages();
  act('cut', 'oxc1/fibre1', {}, 10_000);
  expect(outages()).toEqual([]);
  const alarms = world.view('alarms').filter(({ node }) => node.startsWith('pe'));
  expect(alarms.map(({ code }) => code)).toContain('core-isolated');
  expect(alarms.filter(({ planned }) => planned !== WORK.reason)).toEqual([]);
});
