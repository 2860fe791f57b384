import { expect, test } from 'vitest';
import { chainFile, optical, TE_LINK } from './optical.fixture';

const FREE = ['Up/Free', 'Up/Free'];
const FIRST_ALLOCATED = ['Up/Alloc', 'Up/Free'];
const allocatedBy = (...owners: number[]) =>
  chainFile({ dataLink: (own, fibre) => ({ allocated: fibre === 1 && owners.includes(own) }) });
const FREE_AT_N1 = { set: { [`${TE_LINK}.data-links.0.allocated`]: false } };

test('an Active bit that the neighbour only repeats does not keep a link allocated', () => {
  const { act, states, messages } = optical(allocatedBy(1));
  act('cut', 'n1/e1')();
  expect(messages.findLast(({ from, type }) => from === 'n2' && type === 'ChannelStatus')).toMatchObject({
    channelStatus: [{ active: true }],
  });
  act('reload', 'n1', FREE_AT_N1);
  expect({ n1: states('n1'), n2: states('n2') }).toEqual({ n1: FREE, n2: FREE });
});

test('a link that both ends allocated stays so, without a break, when one frees it', () => {
  const { act, states, transitions } = optical(allocatedBy(1, 2));
  transitions.length = 0;
  act('reload', 'n1', FREE_AT_N1);
  expect(states('n1')).toEqual(FIRST_ALLOCATED);
  expect(transitions.filter(({ kind }) => kind.endsWith('data-link'))).toEqual([]);
});

test('a link that a node frees while it is not running is freed at both ends', () => {
  const { act, states } = optical(allocatedBy(1));
  const start = act('kill', 'n1');
  act('reload', 'n1', FREE_AT_N1);
  start();
  expect({ n1: states('n1'), n2: states('n2') }).toEqual({ n1: FREE, n2: FREE });
});

test.each(['D=0', 'D=1', 'both'])(
  'a foreign neighbour that activates with %s keeps its traffic through a fault and restarts',
  (ways) => {
    const foreignChoices = { 'LMP activates': ways, 'LMP forgets allocations in a restart': true };
    const { act, states, faults, transitions } = optical({ ...allocatedBy(2), foreign: ['n2'] }, { foreignChoices });
    const repair = act('cut', 'n1/e1');
    expect(faults()).toEqual(['n1: n1>n2 20001', 'n1: n2>n1 20001']);
    repair();
    transitions.length = 0;
    act('kill', 'n2')(15_000);
    expect(transitions.filter(({ id, kind }) => id === '2/20001' && kind.endsWith('data-link'))).toEqual([]);
    act('kill', 'n1')(15_000);
    expect(states('n1')).toEqual(FIRST_ALLOCATED);
  },
);

test('a link that a LinkSummary called failed is back when the neighbour says Signal Okay', () => {
  const foreignChoices = { 'a dark data link is called failed': true };
  const { act, states, teLink } = optical({ ...chainFile(), foreign: ['n2'] }, { foreignChoices });
  const repair = act('signal', 'n2/1/10001', { signal: 'fail' });
  act('partition', 'n1 n2')(15_000);
  expect(teLink('n1').dataLinks[0].state).toBe('Down');
  repair();
  expect(states('n1')).toEqual(FREE);
});

test('a link that is shut down stays down at the neighbour when its signal returns', () => {
  const { act, states } = optical();
  act('cut', 'n2/w1', { oneWay: true });
  act('reload', 'n1', { set: { [`${TE_LINK}.data-links.0.shutdown`]: true } });
  expect(states('n2')).toEqual(['Down', 'Up/Free']);
});

test('a link that failed its test for no known reason is tested again by itself', () => {
  const { act, alarms, wire, wait } = optical();
  wire.loses = ({ type }) => type === 'Test';
  act('verify', 'n1/2', {}, 5000);
  expect(alarms('n1')).toEqual(['lmp-test-failed']);
  wire.loses = undefined;
  wait(65_000);
  expect(alarms('n1')).toEqual([]);
});

test('a request about an unknown data link gets every status, and one about an unknown TE link none', () => {
  const { inject } = optical();
  const request = { type: 'ChannelStatusRequest', messageId: 1, channelStatusRequest: [7] };
  expect(inject({ ...request, localLinkId: 1 })).toMatchObject([{ channelStatus: [{ id: 20_001 }, { id: 20_002 }] }]);
  expect(inject({ ...request, localLinkId: 9 })).toEqual([]);
});
