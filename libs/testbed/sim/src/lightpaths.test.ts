import { checkConfig, loadNode, partOfFile, writeConfig } from '@belay/config';
import { patched } from '@belay/lab';
import { freeWavelengths, INCIDENT_VIEWS, incidentsOf, linksNamed, type NodeLmpRow, placedLinks } from '@belay/lmp';
import { expect, test } from 'vitest';
import { chainFile, lightpathFile, optical } from './optical.fixture';
import type { World } from './world';

const incidentsIn = (world: World) =>
  incidentsOf(Object.fromEntries(INCIDENT_VIEWS.map((view) => [view, world.view(view)])) as any);
const sourceOf = (file: object) => ({ name: 'x', content: JSON.stringify(file) });
const problemsOf = (file: object) =>
  checkConfig([sourceOf(file)])
    .problems.map(({ message }) => message)
    .join('\n');
const grid = (_: number, fibre: number) => ({ wavelength: `155${fibre}.12` });

test.each([
  ['is written', grid],
  ['is left to verification', (own: number, fibre: number) => ({ ...grid(own, fibre), 'remote-id': undefined })],
])('a lightpath is lit along its spans, where each remote-id %s', (_, dataLink) => {
  const links = [1, 2, 3].flatMap((fibre) => [1, 2].map((own) => [`n${own}/e${fibre}`, `n${own + 1}/w${fibre}`]));
  const { circuits, paths, states, act, divergences } = optical({ ...lightpathFile([2], { dataLink }), links });
  const hop = (from: string, to: string) => ({ from, to, wavelength: 1552.12, signals: ['ok', 'ok'] });
  expect(circuits()).toMatchObject([
    {
      ...{
        circuit: 'W-2',
        customer: 'Nordbank',
        state: 'unprotected',
        active: ['n1', 'n2', 'n3'],
        unproven: undefined,
      },
      hops: [hop('n1/2/20002', 'n2/1/10002'), hop('n2/2/20002', 'n3/1/10002')],
    },
  ]);
  expect(states('n3')).toEqual(['Up/Free', 'Up/Alloc', 'Up/Free']);
  act('kill', 'n2')(0);
  expect(paths('n2')).toEqual(['2/20002>1/10002', '1/10002>2/20002']);
  expect(divergences()).toEqual([]);
});

test('each node has a lightpath from its own part of the file, the last too, and writes it back', () => {
  const { nodes, documents } = checkConfig([sourceOf(lightpathFile([1]))]);
  expect(nodes.map(({ circuits }) => circuits?.length)).toEqual([1, 1, 1]);
  for (const node of nodes) {
    expect(loadNode(sourceOf(partOfFile(documents[0]!.root, node))).node).toEqual(node);
    expect(loadNode({ name: 'x', content: writeConfig([node]) }).node).toEqual(node);
  }
});

test.each([
  [{ lightpath: ['n1/2/9'] }, 'names n1/2/9, which is no data link of n1'],
  [{ lightpath: ['n1/2/20002', 'n3/1/10002'] }, 'which leads to n2, on to n3/1/10002'],
  [{ lightpath: ['n1/2/20002', 'n2/1/10003'] }, 'leads back to n1'],
  [{ lightpath: ['n2/1/10001'] }, 'needs data link n1/2/20001, which circuit W-1 has'],
  [{ lightpath: ['n9/1/1'] }, 'names n9, which is no node of this file'],
  [{ lightpath: ['n1/2'] }, 'must be NODE/TE-LINK/DATA-LINK'],
  [{ lightpath: [] }, 'needs 1 to 256 spans'],
  [{ lightpath: ['n1/2/20002'], mtu: 9000 }, 'mtu has no effect on a lightpath'],
  [{ lightpath: ['n1/2/20002'], ends: [{ ports: 'n1/a' }] }, 'takes the place of ends'],
  [{ customer: 'Acme' }, 'ends is missing'],
])('the circuit %j is refused with its cause', (circuit, cause) => {
  const file = lightpathFile([1]);
  expect(problemsOf({ ...file, circuits: { ...file.circuits, X: circuit } })).toContain(cause);
});

test('wavelength, encoding and rate must hold along a path, unless a transponder changes them', () => {
  const optics = (wavelength: number, bandwidth: string) => ({
    wavelength,
    switching: { type: 'lsc', encoding: 'lambda', bandwidth },
  });
  const unlike = (file: any, ...others: string[]) => {
    const linkOf = (node: string, neighbor: string) =>
      file.nodes[node].lmp.neighbors[neighbor]['te-links'][0]['data-links'][0];
    const [west, east] =
      others.length > 0 ? [linkOf('n1', 'n2'), linkOf('n3', 'n2')] : [linkOf('n2', 'n1'), linkOf('n2', 'n3')];
    Object.assign(west, optics(1550, '100Gbps'));
    Object.assign(east, optics(1310, '10Gbps'));
    return file;
  };
  const difference = '1/10001 has wavelength 1550, rate 100Gbps, and 2/20001 has wavelength 1310, rate 10Gbps';
  const [byHand, sold, atTheEnds] = [
    unlike(chainFile({ size: 3 })),
    unlike(lightpathFile([1])),
    unlike(lightpathFile([1]), 'ends'),
  ];
  expect(problemsOf(byHand)).toContain(difference);
  expect(problemsOf(sold)).toContain(difference);
  expect(problemsOf(atTheEnds)).toContain('for the wavelength from n1 on, n1 has 1550, and n3 has 1310');
  byHand.nodes.n2.lmp['cross-connects'][0].converts = true;
  for (const file of [sold, atTheEnds]) file.circuits['W-1']['converts-at'] = 'n2';
  expect([byHand, sold, atTheEnds].map(problemsOf)).toEqual(['', '', '']);
  const { command } = optical(unlike(lightpathFile([])));
  const reply = command('n2', {
    type: 'cross-connect',
    action: 'add',
    from: '1/10001',
    to: '2/20001',
    bothWays: false,
  });
  expect(reply).toMatchObject({ ok: false, message: expect.stringContaining(difference) });
});

test('a TE link has a wavelength once, unless its data links are fibres of their own', () => {
  expect(problemsOf(chainFile({ dataLink: () => ({ wavelength: 1550.12 }) }))).toContain(
    'has wavelength 1550.12 twice',
  );
  expect(problemsOf(chainFile({ dataLink: () => ({ wavelength: 1310, component: false }) }))).toBe('');
});

test('one cut is one incident, which names the circuits on it, as do its alarms', () => {
  const { act, world, rows, circuits } = optical(lightpathFile([1, 2]));
  for (const fibre of [1, 2]) act('cut', `n2/e${fibre}`);
  expect(incidentsIn(world)).toMatchObject([{ title: 'n2 <-> n3 failed', circuits: ['W-1', 'W-2'] }]);
  for (const row of [...rows('alarms', 'n3'), ...rows('faults', 'n2')]) expect(row.circuits).toEqual(['W-1', 'W-2']);
  expect(rows('alarms', 'n3')[0].customers).toEqual(['Nordbank']);
  expect(circuits()[0]).toMatchObject({ state: 'down', reason: 'n2: data link 2/20001: the span from n3 has failed' });
});

test('a whole site that is dead is one incident that is not localised', () => {
  const { act, world } = optical(lightpathFile([1]));
  act('power-off', 'n2', {}, 8000);
  expect(incidentsIn(world)).toMatchObject([
    { title: expect.stringMatching(/^n2 -> n1, n2 -> n3 failed.*not localised/), circuits: ['W-1'] },
  ]);
});

test('hand-made cross-connects are traced into one lightpath, which a cross-connect can name', () => {
  const file = chainFile({ size: 4 });
  Object.assign(file.nodes.n3.lmp['cross-connects'][1], { circuit: 'W-9', customer: 'Acme' });
  const { circuits, act } = optical(file);
  act('cut', 'n1/e1');
  expect(
    circuits().map(({ circuit, customer, state, hops }) => [circuit, customer, state, hops?.map(({ from }) => from)]),
  ).toEqual([
    ['W-9', 'Acme', 'unprotected', ['n1/2/20002', 'n2/2/20002', 'n3/2/20002']],
    ['n1/2/20001', null, 'down', ['n1/2/20001', 'n2/2/20001', 'n3/2/20001']],
  ]);
});

test('what would take the light from a customer is found before it is done, and a shutdown raises an alarm', () => {
  const file = lightpathFile([1], { dataLink: (own, fibre) => ({ allocated: own === 3 && fibre === 3 }) });
  file.nodes.n2.lmp['cross-connects'] = [{ from: '1/10002', to: '2/20002', circuit: 'W-2', customer: 'Acme' }];
  const { world, command, act, rows } = optical(file);
  const darkened = (set: Record<string, unknown>) =>
    world.node('n2').sequencer!.darkened(loadNode(patched(world.scenario, 'n2', set)).node);
  const east = 'lmp.neighbors.n3.te-links.0';
  const links = file.nodes.n2.lmp.neighbors.n3['te-links'][0]['data-links'];
  expect(darkened({ circuits: {} })).toEqual(['W-1']);
  expect(darkened({ 'circuits.W-1.shutdown': true })).toEqual(['W-1']);
  expect(darkened({ 'lmp.cross-connects': [] })).toEqual(['W-2']);
  expect(darkened({ [`${east}.data-links`]: links.slice(0, 2) })).toEqual(['data link 2/20003']);
  expect(darkened({ [`${east}.shutdown`]: true })).toEqual(['W-1', 'W-2', 'data link 2/20003']);
  expect(darkened({ 'circuits.W-1.customer': 'Initech', [`${east}.data-links.0.interface`]: 'e7' })).toEqual([]);
  expect(darkened({ 'lmp.cross-connects': [], 'circuits.W-2': { lightpath: ['n1/2/20002', 'n2/2/20002'] } })).toEqual(
    [],
  );
  const remove = { type: 'cross-connect', action: 'remove', from: '1/10002', to: '2/20002', bothWays: false } as const;
  expect(command('n2', remove)).toEqual({
    ok: false,
    message: 'It would darken lightpath W-2 of Acme, which is lit, so it needs --force.',
  });
  expect(command('n2', { ...remove, from: '1/10001', to: '2/20001', force: true }).message).toContain(
    'belongs to circuit W-1',
  );
  act('reload', 'n2', { set: { [`${east}.data-links.0.shutdown`]: true } });
  expect(rows('alarms', 'n2')).toMatchObject([{ code: 'lightpath-down', circuits: ['W-1'] }]);
});

test('a configuration that would light a dark link is a hazard', () => {
  const { world, act } = optical(lightpathFile([]));
  act('cut', 'n2/e1');
  const hazardsOn = (fibre: number) =>
    world
      .node('n2')
      .sequencer!.hazards(loadNode(patched(world.scenario, 'n2', { circuits: lightpathFile([fibre]).circuits })).node);
  expect(hazardsOn(1)).toEqual(['lightpath W-1 would be lit on data link 2/20001: the span to n3 has failed']);
  expect(hazardsOn(2)).toEqual([]);
});

test('the wavelengths that are free on every span are found, and links by any name', () => {
  const dataLink = (own: number, fibre: number) => ({
    ...grid(own, fibre),
    description: own === 1 ? `pair ${fibre}` : undefined,
  });
  const { act, world } = optical(lightpathFile([1], { fibres: 4, dataLink }));
  act('cut', 'n2/e2');
  const rows = world.view<NodeLmpRow>('lmp');
  expect(freeWavelengths(rows, 'n3', 'n1')).toEqual(
    [3, 4].map((fibre) => ({
      wavelength: Number(`155${fibre}.12`),
      lightpath: [`n3/1/1000${fibre}`, `n2/1/1000${fibre}`],
      proven: true,
    })),
  );
  expect(freeWavelengths(rows, 'n1', 'n2').map(({ wavelength }) => wavelength)).toEqual([1552.12, 1553.12, 1554.12]);
  const found = (name: string) =>
    linksNamed(placedLinks(rows), name).flatMap(({ links }) => links.map((each) => `${each.node}/${each.name}`));
  for (const name of ['n1/2/20003', 'n1/e3', 'PAIR 3']) expect(found(name)).toEqual(['n1/2/20003']);
  expect(found('n3/1')).toHaveLength(4);
});
