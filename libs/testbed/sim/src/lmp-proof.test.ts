import { expect, test } from 'vitest';
import { chainFile, lightpathFile, optical, withHardware } from './optical.fixture';

const SWAPPED = [
  ['n1/e1', 'n2/w2'],
  ['n1/e2', 'n2/w1'],
];
const ADD = { type: 'cross-connect', action: 'add', from: '1/10001', to: '2/20001', bothWays: true } as const;

test('free links are proven at bring-up, the proof outlasts a restart, and one data link can be verified alone', () => {
  const { act, dataLink, teLink, messages } = optical();
  const { provenAt } = dataLink('n1', 20_001);
  expect(dataLink('n1', 20_001)).toMatchObject({ provenAt: expect.any(String), provenBy: 'test', unproven: undefined });
  messages.length = 0;
  act('verify', 'n1/2/20002');
  expect(messages.filter(({ type }) => type === 'Test').map(({ localInterfaceId }) => localInterfaceId)).toEqual([
    20_002,
  ]);
  expect(teLink('n1').verification.results).toMatchObject([{ id: 20_002, result: 'ok' }]);
  act('kill', 'n2');
  act('kill', 'n1')();
  expect(dataLink('n1', 20_001).provenAt).toBe(provenAt);
  expect(dataLink('n1', 20_002).provenAt > provenAt).toBe(true);
});

test('fibres that are swapped from the first day are miswired, and the lightpath on one is lit only once they are put right', () => {
  const { alarms, circuits, paths, world, wait, divergences } = optical({ ...lightpathFile([1]), links: SWAPPED });
  for (const node of ['n1', 'n2']) expect(alarms(node)).toEqual(['lightpath-blocked', 'lmp-miswired']);
  expect(circuits()).toMatchObject([
    { state: 'down', reason: expect.stringContaining('should reach 10001, and reaches 10002') },
  ]);
  expect(paths('n2')).toEqual([]);
  const { wiring } = world.physical;
  for (const end of ['n1/e1', 'n1/e2']) wiring.setCut(end, true);
  wait();
  wiring.swap('n1/e1', 'n1/e2');
  for (const end of ['n1/e1', 'n1/e2']) wiring.setCut(end, false);
  wait(8000);
  expect([...alarms('n1'), ...alarms('n2')]).toEqual([]);
  expect(circuits()).toMatchObject([{ state: 'unprotected', unproven: undefined }]);
  expect(paths('n2')).toEqual(['2/20001>1/10001', '1/10001>2/20001']);
  expect(divergences()).toEqual([]);
});

test('a fibre that is patched into another TE link is miswired, and both ends say where it leads', () => {
  const file = chainFile({ fibres: 1 });
  file.nodes.n1.lmp.neighbors.n2['te-links'].push({
    id: 4,
    'remote-id': 3,
    'data-links': [{ id: 41, 'remote-id': 31, interface: 'e9' }],
  });
  file.nodes.n2.lmp.neighbors.n1['te-links'].push({
    id: 3,
    'remote-id': 4,
    'data-links': [{ id: 31, 'remote-id': 41, interface: 'w9' }],
  });
  const { rows, teLink, alarms } = optical({
    ...file,
    links: [
      ['n1/e1', 'n2/w9'],
      ['n1/e9', 'n2/w1'],
    ],
  });
  expect(teLink('n1', 2).verification.results).toMatchObject([{ result: 'miswired', found: 31, foundTeLink: 3 }]);
  for (const node of ['n1', 'n2']) expect(alarms(node)).toEqual(['lmp-miswired', 'lmp-miswired']);
  expect(rows('alarms', 'n1').map(({ message }) => message)).toContain(
    'TE link 2 to n2: data link 20001 should reach 10001, and reaches n2/3/31, in another TE link',
  );
});

test.each([
  [
    'has failed its test',
    [
      ['n1/e1', 'n1/e7'],
      ['n2/w1', 'n2/w7'],
    ],
    'did not reach n1',
    'lmp-test-failed',
  ],
  ['is miswired', SWAPPED, 'miswired', 'lmp-miswired'],
])('a cross-connect onto a fibre that %s needs force, and its alarm then stands', (_, links, cause, code) => {
  const { command, wait, alarms, paths } = optical({ ...lightpathFile([]), links }, { waitMs: 20_000 });
  expect(command('n2', ADD)).toMatchObject({ ok: false, message: expect.stringContaining(cause) });
  expect(paths('n2')).toEqual([]);
  expect(command('n2', { ...ADD, force: true }).ok).toBe(true);
  wait(70_000);
  expect(paths('n2')).toHaveLength(2);
  for (const node of ['n1', 'n2']) expect(alarms(node)).toContain(code);
});

test('a link that was forced is tested again once it is free', () => {
  const { command, wait, alarms, world, act, dataLink } = optical(lightpathFile([]));
  world.mutedEnds.add('n2/w1');
  act('verify', 'n2/1');
  command('n2', { ...ADD, force: true });
  world.mutedEnds.clear();
  wait();
  expect(alarms('n2')).toEqual(['lmp-test-failed']);
  command('n2', { ...ADD, action: 'remove', force: true });
  wait();
  expect(alarms('n2')).toEqual([]);
  expect(dataLink('n2', 10_001)).toMatchObject({ state: 'Up/Free', provenBy: 'test' });
});

test('lit fibres that were dark together are unproven until someone vouches for them, and one that was dark alone is not', () => {
  const { act, circuits, dataLink, command, wait, divergences } = optical(lightpathFile([1, 2]));
  const doubted = () => circuits().flatMap(({ circuit, unproven }) => (unproven ? circuit : []));
  act('cut', 'n1/e1')(3000);
  expect(doubted()).toEqual([]);
  for (const repair of [act('cut', 'n1/e1'), act('cut', 'n1/e2')]) repair(3000);
  expect(doubted()).toEqual(['W-1', 'W-2']);
  act('kill', 'n2')();
  expect(dataLink('n2', 10_001)).toMatchObject({
    state: 'Up/Alloc',
    inDoubt: true,
    unproven: expect.stringContaining('swapped'),
  });
  expect([dataLink('n2', 20_001).inDoubt, dataLink('n3', 10_001).inDoubt], 'the span that only lost its input').toEqual(
    [undefined, undefined],
  );
  command('n1', { type: 'verify', teLink: '2/20001', accept: true });
  command('n2', { type: 'verify', teLink: 'w1', accept: true });
  wait();
  expect(doubted()).toEqual(['W-2']);
  expect(divergences()).toEqual([]);
});

/** Two lit fibres between n1 and n2, whose hardware reads the section traces that really arrive. */
function traced(sentBy = (end: string) => end) {
  const network = optical(withHardware(lightpathFile([1, 2])));
  const { wiring } = network.world.physical;
  const read = () => {
    for (const fibre of [1, 2])
      for (const [node, link, end] of [
        ['n1', `2/2000${fibre}`, `n1/e${fibre}`],
        ['n2', `1/1000${fibre}`, `n2/w${fibre}`],
      ] as const)
        network.report(node, {
          type: 'lmp.trace',
          link,
          traceType: 4,
          sent: sentBy(end),
          received: sentBy(wiring.farEnd(end)!),
        });
    network.wait(8000);
  };
  const repair = (isSwapped: boolean) => {
    for (const end of ['n1/e1', 'n1/e2']) wiring.setCut(end, true);
    network.wait(3000);
    if (isSwapped) wiring.swap('n1/e1', 'n1/e2');
    for (const end of ['n1/e1', 'n1/e2']) wiring.setCut(end, false);
    network.wait(1000);
    read();
  };
  read();
  return { ...network, repair };
}

test('two lit fibres that are swapped during a repair are found by their traces, and proven once they are swapped back', () => {
  const { repair, dataLink, rows, alarms, circuits, divergences } = traced();
  repair(false);
  expect(dataLink('n1', 20_001)).toMatchObject({ provenBy: 'trace', unproven: undefined });
  repair(true);
  expect(dataLink('n1', 20_001)).toMatchObject({
    state: 'Down',
    reason: expect.stringContaining('the trace of data link 2/20002'),
  });
  expect(alarms('n2')).toEqual(['lightpath-down', 'lightpath-down', 'lmp-miswired']);
  expect(rows('alarms', 'n2').find(({ code }) => code === 'lmp-miswired')).toMatchObject({
    circuits: ['W-1', 'W-2'],
    customers: ['Nordbank'],
  });
  expect(circuits().map(({ state }) => state)).toEqual(['down', 'down']);
  repair(true);
  expect([...alarms('n1'), ...alarms('n2')]).toEqual([]);
  expect(dataLink('n2', 10_002)).toMatchObject({ state: 'Up/Alloc', provenBy: 'trace', unproven: undefined });
  expect(divergences()).toEqual([]);
});

test('a trace that two links share proves neither', () => {
  const { repair, dataLink } = traced(() => 'factory default');
  repair(true);
  expect(dataLink('n1', 20_001)).toMatchObject({ inDoubt: true, provenAt: null });
});

test('a request to monitor or insert a trace is refused, as is one for a trace that is not read', () => {
  const { inject } = optical();
  const about = {
    messageId: 7,
    localInterfaceId: 10_001,
    trace: { traceType: 4, message: '41' },
    traceRequest: { traceType: 4 },
  };
  for (const type of ['TraceMonitor', 'InsertTrace', 'TraceReq'])
    expect(inject({ type, ...about })).toMatchObject([{ type: `${type}Nack`, messageIdAck: 7, traceError: 1 }]);
});
