import { describe, expect, test } from 'vitest';
import { describeMessage, messagesOf, Network, nodeConfig } from './testing.fixture';

function pair(keys: object = {}, peer: object = {}) {
  const network = new Network();
  const pe1 = network.start(nodeConfig('pe1', { pe2: peer }, keys));
  const pe2 = network.start(nodeConfig('pe2', { pe1: {} }));
  const states = () => [...network.nodes.values()].flatMap((node) => node.view('ldp').map(({ state }) => state));
  return { network, pe1, pe2, states };
}
const UP = ['OPERATIONAL', 'OPERATIONAL'];

test('the higher address connects, and the session opens without waiting for a timer', () => {
  const { network, pe1, pe2, states } = pair();
  network.settle();
  expect(
    network.wire.flatMap(({ from, bytes }) => messagesOf(bytes).map((each) => `${from} ${describeMessage(each)}`)),
  ).toEqual(['pe2 Initialization', 'pe1 Initialization', 'pe1 KeepAlive', 'pe2 KeepAlive']);
  expect(states()).toEqual(UP);
  const path = (node: typeof pe1) => node.transitions.filter(({ kind }) => kind === 'ldp-session').map(({ to }) => to);
  expect(path(pe1)).toEqual(['INITIALIZED', 'OPENREC', 'OPERATIONAL']);
  expect(path(pe2)).toEqual(['INITIALIZED', 'OPENSENT', 'OPENREC', 'OPERATIONAL']);
});

test('the lesser KeepAlive time and PDU length are agreed, and an idle session lasts', () => {
  const { network, pe2, states } = pair({ ldp: { keepalive: '9s', 'max-pdu-length': 512 } });
  network.advance(120_000);
  expect(states()).toEqual(UP);
  expect(pe2.view('ldp')[0]).toMatchObject({ keepAliveMs: 9000, maxPduLength: 512, lastFailure: null });
});

test('a session opens when its bytes come one at a time', () => {
  const { network, states } = pair();
  network.segments = (bytes) => bytes.match(/../g)!;
  network.settle();
  expect(states()).toEqual(UP);
});

describe.each(['pe1', 'pe2'])('when %s restarts', (name) => {
  test.each([100, 60_000])('%i ms later, fifty times over, the session is back at once', (awayMs) => {
    const { network, states } = pair();
    network.advance(100);
    const { config } = network.nodes.get(name)!;
    for (let round = 0; round < 50; round++) {
      network.powerOff(name);
      network.advance(awayMs);
      network.start(config);
      network.advance(50);
      expect(states()).toEqual(UP);
    }
  });
});

test('a stopping node says Shutdown, and its peer gives that as the reason', () => {
  const { network, pe1, pe2 } = pair();
  network.settle();
  pe1.call('ldp', 'stop');
  expect(pe2.view('ldp')[0]).toMatchObject({ state: 'NON EXISTENT', reason: 'pe1 ended the session: Shutdown' });
});

test('lost Hellos end the session, and it returns with them', () => {
  const { network, pe1, states } = pair();
  network.settle();
  network.drops = (via, from) => via === 'udp' && from === 'pe2';
  network.advance(46_000);
  expect(pe1.view('ldp')[0]).toMatchObject({ state: 'NON EXISTENT', reason: 'no Hello from pe2 for 45 s' });
  network.drops = () => false;
  network.advance(11_000);
  expect(states()).toEqual(UP);
});

test('a silent connection times out, both ends point at the key, and they keep trying', () => {
  const { network, pe1, pe2, states } = pair({ ldp: { keepalive: '3s' } });
  network.settle();
  network.drops = (via) => via === 'tcp';
  network.advance(20_000);
  expect(pe2.view('ldp')[0].lastFailure.reason).toBe('the KeepAlive timer expired: pe1 sent nothing');
  for (const node of [pe1, pe2]) expect(node.view('ldp')[0].reason).toContain('MD5 key');
  network.drops = () => false;
  network.advance(8000);
  expect(states()).toEqual(UP);
});

test('a rejected session is tried again after 15 s, then less often up to 2 minutes, and at once when cleared', () => {
  const { network, pe1, pe2, states } = pair();
  const attempts: number[] = [];
  network.segments = (bytes) => {
    const spoilt = bytes.replace('0500000e000100b4', '0500000e00010000');
    if (spoilt !== bytes) attempts.push(network.now / 1000);
    return [spoilt];
  };
  network.advance(400_000);
  expect([...new Set(attempts)]).toEqual([0, 15, 45, 105, 225, 345]);
  expect(pe2.view('alarms')).toMatchObject([{ message: 'pe1 ended the session: Session Rejected/Bad KeepAlive Time' }]);
  network.segments = (bytes) => [bytes];
  pe1.call('ldp', 'clear', 'pe2');
  expect(states()).toEqual(UP);
  expect(pe1.alarms()).toEqual([]);
  expect(pe2.alarms()).toEqual([]);
});

test('a node that is not configured as a peer gets no session', () => {
  const network = new Network();
  const pe1 = network.start(nodeConfig('pe1', { pe2: {} }));
  const pe3 = network.start(nodeConfig('pe3', { pe1: {} }));
  network.advance(10_000);
  expect([pe1, pe3].map((node) => node.view('ldp')[0].reason)).toEqual([
    'no Hello from pe2 yet',
    'no Hello from pe1 yet',
  ]);
  pe1.step('gateway', { type: 'tcp.accepted', connection: 'in', address: '10.0.0.3' } as never);
  expect(pe1.effects.at(-1)).toEqual({ type: 'tcp.close', connection: 'in' });
});

test('a reload leaves an untouched session alone, and `shutdown` ends one until it is taken away', () => {
  const { network, pe1, pe2, states } = pair();
  network.advance(1000);
  pe1.configure(nodeConfig('pe1', { pe2: {}, pe3: {} }, { ldp: { 'hello-interval': '1s' } }));
  network.advance(1000);
  expect(pe2.view('ldp')[0]).toMatchObject({ state: 'OPERATIONAL', lastFailure: null });
  pe1.configure(nodeConfig('pe1', { pe2: { shutdown: true } }));
  network.advance(1000);
  expect(pe1.view('ldp')).toMatchObject([
    { state: 'NON EXISTENT', reason: 'the peer is shut down in the configuration' },
  ]);
  pe1.configure(nodeConfig('pe1', { pe2: {} }));
  expect(states()).toEqual(UP);
});

test.each([
  [true, false],
  [false, true],
  [true, true],
])('a dedicated session stands beside the usual one when the ends ask %s and %s', (first, second) => {
  const network = new Network();
  const pe1 = network.start(nodeConfig('pe1', { pe2: { 'dedicated-session': first } }));
  const pe2 = network.start(nodeConfig('pe2', { pe1: { 'dedicated-session': second } }));
  network.advance(1000);
  for (const node of [pe1, pe2]) {
    expect(node.view('ldp')).toMatchObject([false, true].map((dedicated) => ({ dedicated, state: 'OPERATIONAL' })));
  }
});
