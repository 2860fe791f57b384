import { checkConfig } from '@belay/config';
import { expect, test } from 'vitest';
import { chainFile, optical, TE_LINK } from './optical.fixture';

const resultsOf = ({ verification }: any) => verification.results.map(({ found, result }: any) => `${found} ${result}`);
const teLink = { localId: 1, remoteId: 2, faultManagement: true, verification: true };
const dataLink = { localId: 10_001, remoteId: 20_001, port: true, allocated: false, failed: false, subobjects: [] };
const nextIdOf = (messages: any[]) =>
  messages.findLast(({ from, messageId }) => from === 'n2' && messageId).messageId + 10;

test.each([1, 2])("a mismatch names both ends' values, and clears when either end is corrected", (corrected) => {
  const { rows, act, alarms, states } = optical(
    chainFile({ dataLink: (own, fibre) => ({ wavelength: fibre === 1 ? 1549 + own : 1 }) }),
  );
  expect(rows('alarms', 'n1')).toMatchObject([
    { code: 'lmp-mismatch', message: expect.stringContaining('wavelength 1550 here and wavelength 1551 at n2') },
  ]);
  act('reload', `n${corrected}`, {
    set: { [`lmp.neighbors.n${3 - corrected}.te-links.0.data-links.0.wavelength`]: 1552 - corrected },
  });
  expect([alarms('n1'), alarms('n2'), states('n1'), states('n2')].flat()).toEqual(Array(4).fill('Up/Free'));
});

test.each([
  [`${TE_LINK}.remote-id`, 7],
  [`${TE_LINK}.id`, 7],
  [`${TE_LINK}.data-links.0.remote-id`, 7],
  [`${TE_LINK}.data-links`, [{ id: 20_001, 'remote-id': 10_001, interface: 'e1' }]],
])('a reload that breaks the agreement raises an alarm, and the reload back clears it', (key, value) => {
  const { act, alarms, states } = optical();
  const undo = act('reload', 'n1', { set: { [key]: value } }, 10_000);
  expect([...alarms('n1'), ...alarms('n2')]).toContain('lmp-mismatch');
  undo(10_000);
  expect([alarms('n1'), alarms('n2'), states('n1'), states('n2')].flat()).toEqual(Array(4).fill('Up/Free'));
});

test("a neighbour's other wavelength stays a mismatch though that neighbour accepts this node's", () => {
  const { inject, messages, command, wait, alarms } = optical(
    chainFile({ fibres: 1, dataLink: () => ({ wavelength: 1550 }) }),
  );
  const other = { ...dataLink, subobjects: [{ type: 'wavelength', wavelength: 1310 }] };
  inject({ type: 'LinkSummary', messageId: nextIdOf(messages), teLink, dataLinks: [other] });
  command('n1', { type: 'verify', teLink: '2', accept: true });
  wait();
  expect(messages.findLast(({ type }) => type.startsWith('LinkSummary'))).toMatchObject({ type: 'LinkSummaryAck' });
  expect(alarms('n1')).toEqual(['lmp-mismatch']);
});

test('each fault of a LinkSummary has its error code, and an old one is dropped', () => {
  const { inject, messages } = optical(chainFile({ dataLink: (_, fibre) => ({ wavelength: 1549 + fibre }) }));
  let messageId = nextIdOf(messages);
  const answerTo = (more: object) =>
    inject({ type: 'LinkSummary', messageId: ++messageId, teLink, dataLinks: [dataLink], ...more })[0];
  const other = { ...dataLink, subobjects: [{ type: 'wavelength', wavelength: 1310 }] };
  const unknown = (objectClass: number) => [{ class: objectClass, cType: 9, contents: '' }];
  expect(answerTo({ dataLinks: [other] })).toMatchObject({ linkSummaryError: 1, dataLinks: [other] });
  expect(answerTo({ dataLinks: [{ ...other, negotiable: true }] })).toMatchObject({
    linkSummaryError: 2,
    dataLinks: [{ subobjects: [{ wavelength: 1550 }] }],
  });
  expect(answerTo({ teLink: { ...teLink, localId: '10.0.0.1', remoteId: '10.0.0.2' } }).linkSummaryError).toBe(4);
  expect(answerTo({ dataLinks: [{ ...dataLink, localId: '::1', remoteId: '::2' }] }).linkSummaryError).toBe(8);
  expect(answerTo({ teLink: undefined, unknown: unknown(11) }).linkSummaryError).toBe(0x10);
  expect(answerTo({ unknown: unknown(12) }).linkSummaryError).toBe(0x20);
  expect(answerTo({}).type).toBe('LinkSummaryAck');
  expect(answerTo({ messageId: messageId - 1 })).toBeUndefined();
});

test.each(['192.0.2.', '2001:db8::'])('numbered links are verified, agreed and localised', (prefix) => {
  const file = chainFile({
    teLink: (own) => ({ id: `${prefix}${own}`, 'remote-id': `${prefix}${3 - own}` }),
    dataLink: (own, fibre) => ({ id: `${prefix}${own}${fibre}`, 'remote-id': undefined }),
  });
  const { act, faults } = optical({ ...file, links: [1, 2].map((fibre) => [`n1/e${fibre}`, `n2/w${fibre}`]) });
  act('signal', `n2/${prefix}2`, { signal: 'fail' });
  expect(faults()).toEqual([1, 2].map((own) => `n${own}: n1>n2 ${prefix}${own}1,${prefix}${own}2`));
});

test('verification finds the wiring under loss, leaves allocated links alone, and is kept across a restart', () => {
  const file = chainFile({
    fibres: 4,
    dataLink: (_, fibre) => (fibre === 4 ? { allocated: true } : { 'remote-id': undefined }),
  });
  const network = optical(
    {
      ...file,
      links: [
        ['n1/e1', 'n2/w1'],
        ['n1/e3', 'n2/w2'],
      ],
    },
    { waitMs: 0 },
  );
  const { act, states, wire, wait } = network;
  let count = 0;
  wire.loses = () => ++count % 4 === 0;
  wait(30_000);
  act('verify', 'n1/2', {}, 20_000);
  expect(resultsOf(network.teLink('n1'))).toEqual(['10001 ok', 'null failed', '10002 ok', 'null allocated']);
  act('kill', 'n2');
  act('kill', 'n1')();
  expect(network.teLink('n1').dataLinks.map(({ remoteId }: any) => remoteId)).toEqual([10_001, null, 10_002, 10_004]);
  expect(states('n1')).toEqual(['Up/Free', 'Down', 'Up/Free', 'Up/Alloc']);
  expect(network.divergences()).toEqual([]);
});

test('a link that failed its test is tested again when the far end sees light', () => {
  const { act, alarms, states } = optical();
  const repair = act('cut', 'n1/e1', { oneWay: true });
  act('verify', 'n1/2');
  expect(alarms('n1')).toContain('lmp-test-failed');
  repair();
  expect([alarms('n1'), states('n1'), states('n2')].flat()).toEqual(Array(4).fill('Up/Free'));
});

test('a link that failed its test is tested again when the far end is no longer shut down', () => {
  const { act, alarms, states } = optical();
  const undo = act('reload', 'n1', { set: { [`${TE_LINK}.data-links.0.shutdown`]: true } });
  act('verify', 'n2/1');
  expect(alarms('n2')).toContain('lmp-test-failed');
  undo(10_000);
  expect(alarms('n2')).toEqual([]);
  expect(states('n2')).toEqual(['Up/Free', 'Up/Free']);
});

test('periodic verification reports swapped fibres as miswired at both ends', () => {
  const file = chainFile({ teLink: (own) => (own === 1 ? { 'verify-every': '5s' } : {}) });
  const network = optical({
    ...file,
    links: [
      ['n1/e1', 'n2/w2'],
      ['n1/e2', 'n2/w1'],
    ],
  });
  expect(resultsOf(network.teLink('n1'))).toEqual(['10002 miswired', '10001 miswired']);
  expect(network.alarms('n1')).toEqual(['lmp-miswired']);
  expect(network.alarms('n2')).toEqual(['lmp-miswired']);
  expect(network.states('n2')).toEqual(['Down', 'Down']);
});

test('each fault of a BeginVerify has its error code, and a repeat gets the same Verify_Id', () => {
  const { inject, messages, act, states, wait } = optical();
  const beginVerify = {
    ports: true,
    allLinks: true,
    verifyIntervalMs: 20,
    dataLinkCount: 1,
    encodingType: 2,
    transportMechanisms: 0x8000,
    transmissionRate: 0,
    wavelength: 0,
  };
  const messageId = nextIdOf(messages);
  const answerTo = (more: object) =>
    inject({ type: 'BeginVerify', localLinkId: 1, messageId, beginVerify, ...more })[0];
  expect(answerTo({ beginVerify: { ...beginVerify, transportMechanisms: 1 } }).beginVerifyError).toBe(4);
  expect(answerTo({ remoteLinkId: 9 }).beginVerifyError).toBe(8);
  expect(answerTo({ beginVerify: undefined, unknown: [{ class: 8, cType: 2, contents: '' }] }).beginVerifyError).toBe(
    0x10,
  );
  const { verifyId } = answerTo({ localLinkId: 0 });
  expect(answerTo({ localLinkId: 0 })).toMatchObject({ type: 'BeginVerifyAck', verifyId });
  expect(states('n1')).toMatchObject(['PasvTest', 'PasvTest']);
  expect(answerTo({ messageId: messageId - 1 }).beginVerifyError).toBe(2);
  wait(6000);
  expect(messages.filter(({ type }) => type === 'TestStatusFailure')).toHaveLength(1);
  expect(states('n1')).toEqual(['Up/Free', 'Up/Free']);
  act('reload', 'n1', { set: { [`${TE_LINK}.verification`]: false } });
  expect(answerTo({}).beginVerifyError).toBe(1);
});

test('a cross-connect made at run time allocates both ends, carries darkness, and survives a restart', () => {
  const { world, act, states, faults, wait, teLink } = optical(chainFile({ size: 3, isLit: false }));
  const connect = (action: 'add' | 'remove', from = '1/10001') =>
    world
      .node('n2')
      .command({ type: 'cross-connect', action, from, to: '2/20002', bothWays: false, force: action === 'remove' })[0]!;
  expect(connect('add').ok).toBe(true);
  expect(connect('add', '1/10002').message).toEqual(expect.stringContaining('already sends the light of 1/10001'));
  wait();
  act('kill', 'n2')();
  expect(states('n1')).toEqual(['Up/Alloc', 'Up/Free']);
  expect(states('n3')).toEqual(['Up/Free', 'Up/Alloc']);
  const repair = act('cut', 'n1/e1', { oneWay: true });
  expect(teLink('n3').dataLinks[1].signal).toBe('fail');
  expect(faults()).toEqual(['n1: n1>n2 20001', 'n2: n1>n2 10001']);
  repair();
  connect('remove');
  wait();
  expect([states('n1'), states('n3')].flat()).toEqual(Array(4).fill('Up/Free'));
});

test('a configuration that LMP cannot carry is refused with its cause', () => {
  const problemsOf = (shape: Parameters<typeof chainFile>[0]) =>
    checkConfig([{ name: 'x', content: JSON.stringify(chainFile(shape)) }])
      .problems.map(({ message }) => message)
      .join('\n');
  const switching = { type: 'lsc', encoding: 'lambda', bandwidth: '10Gbps' };
  expect(problemsOf({ dataLink: (_, wavelength) => ({ switching, wavelength }) })).toBe('');
  expect(problemsOf({ fibres: 1819, dataLink: (_, wavelength) => ({ switching, wavelength }) })).toContain(
    'takes 65516 octets, and a datagram holds 65507',
  );
  expect(problemsOf({ dataLink: () => ({ id: 5 }) })).toContain('data link id 5 is used on line');
  expect(problemsOf({ dataLink: () => ({ 'remote-id': '10.0.0.1' }) })).toContain('must all be unnumbered');
  expect(problemsOf({ channel: () => ({ dead: '150ms' }) })).toContain('dead must be longer than hello');
  expect(problemsOf({ teLink: () => ({ 'remote-id': 9 }) })).toContain('n2 has no TE link 9');
});
