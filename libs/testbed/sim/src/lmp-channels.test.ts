import { expect, test } from 'vitest';
import { chainFile, CHANNEL, optical } from './optical.fixture';

const helloConfig = { helloIntervalMs: 150, helloDeadIntervalMs: 500, negotiable: true };
const config = { type: 'Config', localCcId: 101, localNodeId: '10.0.1.2', helloConfig };
const negotiation = (messages: any[]) =>
  messages.filter(({ type }) => type.startsWith('Config')).map(({ from, type }) => `${from} ${type}`);
const lastOf = (messages: any[], from: string, type: string) =>
  messages.findLast((each) => each.from === from && each.type === type);

test('the higher Node_Id wins the contention, and its intervals hold at both ends', () => {
  const { messages, channels } = optical(chainFile({ channel: (own) => ({ hello: `${own}00ms`, dead: '1s' }) }));
  expect(new Set(negotiation(messages))).toEqual(new Set(['n1 Config', 'n2 Config', 'n1 ConfigAck']));
  expect([...channels('n1'), ...channels('n2')]).toMatchObject(
    [1, 2].map(() => ({ state: 'Up', helloIntervalMs: 200 })),
  );
  expect(lastOf(messages, 'n1', 'ConfigAck')).toMatchObject({
    helloConfig: {},
    behaviorConfig: { flags: '00000000' },
    remoteCcId: 101,
  });
});

test('a ConfigNack offers acceptable intervals, and the next Config takes them', () => {
  const { messages, channels } = optical(
    chainFile({ channel: (own) => (own === 1 ? { 'min-hello': '100ms' } : { hello: '20ms' }) }),
  );
  expect(lastOf(messages, 'n1', 'ConfigNack')).toMatchObject({ helloConfig });
  expect(lastOf(messages, 'n1', 'ConfigNack')).not.toHaveProperty('behaviorConfig');
  expect(channels('n2')).toMatchObject([{ state: 'Up', helloIntervalMs: 150 }]);
});

test('a Config with unknown or unacceptable objects gets them back, and one from the wrong node nothing', () => {
  const { inject, messages } = optical();
  const messageId = lastOf(messages, 'n2', 'Config').messageId + 1;
  const unknown = [{ class: 6, cType: 2, negotiable: false, contents: '80000000' }];
  const fixed = { helloIntervalMs: 500, helloDeadIntervalMs: 500, negotiable: false };
  expect(inject({ ...config, messageId, localNodeId: '10.9.9.9' })).toEqual([]);
  expect(inject({ ...config, messageId: messageId - 5 })).toEqual([]);
  expect(
    inject({
      ...config,
      messageId,
      unknown,
      helloConfig: fixed,
      behaviorConfig: { flags: '80000000', negotiable: true },
    }),
  ).toMatchObject([
    { type: 'ConfigNack', messageIdAck: messageId, unknown, helloConfig: fixed, behaviorConfig: { flags: '00000000' } },
  ]);
});

test('Config backs off, and goes without BehaviorConfig to a neighbour that ignores or returns it', () => {
  const { act, messages, inject, alarms, wait } = optical();
  messages.length = 0;
  act('kill', 'n2', {}, 4200);
  const [first] = messages;
  expect(
    messages.map((each) => [
      Math.round(each.at - first.at),
      each.messageId - first.messageId,
      'behaviorConfig' in each,
    ]),
  ).toEqual([
    [0, 0, true],
    [500, 0, true],
    [1500, 0, true],
    [3500, 1, false],
  ]);
  wait(4000);
  const { messageId, behaviorConfig } = messages.at(-1);
  const answer = { ...config, type: 'ConfigNack', helloConfig: undefined, remoteCcId: 102, remoteNodeId: '10.0.1.1' };
  const again = inject({ ...answer, messageIdAck: messageId, behaviorConfig });
  expect(again.map(({ type }) => type)).toEqual(['Config']);
  expect(again[0].behaviorConfig).toBeUndefined();
  expect(alarms('n1')).toEqual(['lmp-channel-down']);
});

test('a passive end, and ends without keep-alive, come up', () => {
  const passive = optical(chainFile({ channel: (own) => ({ passive: own === 2 }) }));
  expect(negotiation(passive.messages)).toEqual(['n1 Config', 'n2 ConfigAck']);
  expect(passive.teLink('n1').state).toBe('Up');
  expect(optical(chainFile({ channel: () => ({ hello: '0ms', dead: '0ms' }) })).teLink('n1').state).toBe('Up');
});

test('multicast finds the neighbour on a point-to-point channel', () => {
  const file = chainFile({ channel: () => ({ address: undefined, interface: 'osc' }) });
  const { channels } = optical({ ...file, links: [['n1/osc', 'n2/osc']] });
  expect(channels('n1')).toMatchObject([{ state: 'Up', address: '10.0.1.2' }]);
});

test('of two channels either may fail, and the TE link stays Up and localises faults', () => {
  const file = chainFile();
  for (const [own, other] of [
    [1, 2],
    [2, 1],
  ]) {
    file.nodes[`n${own}`].lmp.neighbors[`n${other}`]['control-channels'].push({
      id: 200,
      address: `10.9.1.${other}`,
      'local-address': `10.9.1.${own}`,
    });
  }
  const { act, channels, faults, transitions } = optical(file);
  act('partition', 'n1 n2', { path: 'primary' }, 0);
  act('cut', 'n1/e1', { oneWay: true });
  expect(channels('n1').map(({ state }) => state)).toEqual(['ConfSnd', 'Up']);
  expect(faults()).toEqual(['n1: n1>n2 20001', 'n2: n1>n2 10001']);
  expect(transitions.filter(({ to }) => to === 'Degraded')).toEqual([]);
});

test('a channel that is shut down says so, the neighbour echoes it without an alarm, and both come back', () => {
  const { act, messages, channels, teLink, states, alarms } = optical();
  const undo = act('reload', 'n1', { set: { [`${CHANNEL}.shutdown`]: true } }, 10_000);
  expect(messages.filter((each) => each.controlChannelDown).map(({ from, type }) => `${from} ${type}`)).toEqual([
    'n1 Hello',
    'n2 Hello',
  ]);
  expect(channels('n1')[0].state).toBe('Down');
  expect(teLink('n2').state).toBe('Degraded');
  expect(states('n2')).toEqual(['Up/Free', 'Up/Free']);
  expect(alarms('n2')).toEqual([]);
  undo();
  expect(channels('n1')[0].state).toBe('Up');
  expect(teLink('n2').state).toBe('Up');
});

test('a node that restarts says so until it is echoed, keeps its data links, and relearns the rest', () => {
  const { act, messages, states, transitions, faults, divergences } = optical(
    chainFile({ fibres: 3, dataLink: (own, fibre) => ({ allocated: own === 2 && fibre === 1 }) }),
  );
  act('cut', 'n1/e3', { oneWay: true });
  expect(messages.filter(({ restart }) => restart)).toEqual([]);
  transitions.length = messages.length = 0;
  act('kill', 'n1')();
  const own = messages.filter(({ from }) => from === 'n1');
  expect(own[0].restart).toBe(true);
  expect(own.at(-1).restart).toBeUndefined();
  expect(own.some(({ type }) => type === 'ChannelStatusRequest')).toBe(true);
  expect(lastOf(messages, 'n2', 'LinkSummary').dataLinks[0]).toMatchObject({ allocated: true, negotiable: false });
  const moved = transitions.filter(({ node, kind }) => node === 'n2' && kind.endsWith('data-link'));
  expect(moved.filter(({ from, to }) => from !== 'PasvTest' && to !== 'PasvTest')).toEqual([]);
  const tested = own.filter(({ type }) => type === 'Test').map(({ localInterfaceId }) => localInterfaceId);
  expect(tested, 'the links that are free and not dark').toEqual([20_002]);
  expect(states('n1')).toEqual(['Up/Alloc', 'Up/Free', 'Down']);
  expect(faults()).toEqual(['n1: n1>n2 20003', 'n2: n1>n2 10003']);
  expect(divergences()).toEqual([]);
});
