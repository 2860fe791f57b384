import { describe, expect, test } from 'vitest';
import { bundle, conversation, their } from './conversation.fixture';
import * as Tlvs from './messages';

const naks = (lines: string[]) => lines.filter((line) => line.startsWith('NAK'));
const joined = (settings?: object, parts?: Record<string, any>) => {
  const pe1 = conversation(settings);
  pe1.join(parts);
  return pe1;
};
const ACTIVE_THERE = { selected: 'SELECTED', actorState: 0x3f };
const WHOLE = [
  'Start 0',
  'System Config 02:00:00:00:01:00 node 1',
  'Aggregator Config be1',
  'Port Config ac1 9001',
  'Aggregator State 1 Up',
  'Port State 9001 SELECTED',
  'End 0',
];

describe('the system', () => {
  test("a new connection gets everything between one Start and one End, in the RFC's order", () => {
    const pe1 = joined({ bundles: [bundle(1), bundle(2)] });
    pe1.disconnect();
    pe1.connect();
    expect(pe1.transcript()).toEqual([
      ...['Start 0', 'System Config 02:00:00:00:01:00 node 1', 'Aggregator Config be1', 'Aggregator Config be2'],
      ...['Port Config ac1 9001', 'Port Config ac2 9002', 'Aggregator State 1 Up', 'Aggregator State 2 Up'],
      ...['Port State 9001 SELECTED', 'Port State 9002 SELECTED', 'End 0'],
    ]);
  });

  test('the lowest system priority gives the system and the MAC address, and for a tie the lower System ID', () => {
    expect(joined({}, { system: { systemPriority: 99 } }).row()).toMatchObject({
      systemId: '02:00:00:00:02:00',
      systemPriority: 99,
      mac: '02:00:00:00:02:07',
    });
    expect(joined({}, { system: { systemPriority: 100 } }).row()).toMatchObject({
      systemId: '02:00:00:00:01:00',
      mac: '02:00:00:00:01:00',
    });
  });

  test('the agreed system and MAC address outlive their owner', () => {
    const pe1 = joined({}, { system: { systemPriority: 1 }, state: ACTIVE_THERE });
    pe1.lose();
    expect(pe1.row()).toMatchObject({ role: 'active', systemId: '02:00:00:00:02:00', mac: '02:00:00:00:02:07' });
  });

  test('a member that changes the system under traffic raises an alarm', () => {
    const pe1 = conversation();
    pe1.lose();
    pe1.join({ system: { systemPriority: 1 } });
    expect(pe1.alarms()).toEqual(['system-id-changed']);
  });

  test('a duplicate Node ID is refused and suspends mLACP until a good System Config comes', () => {
    const pe1 = conversation();
    expect(naks(pe1.join({ system: { nodeId: 1 } }))).toEqual(['NAK System Config 02:00:00:00:02:00 node 1']);
    expect(pe1.row().role).toEqual('disabled');
    expect(pe1.alarms()).toEqual(['duplicate-node-id']);
    pe1.hear(their.everything());
    expect(pe1.row().role).toEqual('active');
    expect(pe1.alarms()).toEqual([]);
  });

  test('a NAK of our System Config suspends mLACP until either side is corrected', () => {
    const pe1 = joined();
    pe1.refuse(their.system({ nodeId: 1 }));
    expect(pe1.row().role).toEqual('disabled');
    expect(pe1.alarms()).toEqual(['duplicate-node-id']);
    pe1.reload({ nodeId: 3 });
    pe1.refuse(their.system({ nodeId: 1 }));
    expect(pe1.row().role).toEqual('active');
    expect(pe1.alarms()).toEqual([]);
  });

  test("a newcomer with another peer's Node ID is refused and ignored, and told when that is over", () => {
    const pe1 = joined({ members: ['pe2', 'pe3'] });
    expect(naks(pe1.join({ system: { systemId: '02:00:00:00:03:00', systemPriority: 1 } }, 'pe3'))).toEqual([
      'NAK System Config 02:00:00:00:03:00 node 2',
    ]);
    expect(pe1.row()).toMatchObject({ role: 'active', systemId: '02:00:00:00:01:00' });
    pe1.lose('pe2');
    expect(pe1.transcript('pe3')).toContain('System Config 02:00:00:00:01:00 node 1');
  });

  test('a changed Node ID purges everything and synchronizes again', () => {
    expect(joined().reload({ nodeId: 3 })).toEqual([
      ...['Port Config ac1 9001 purge', 'Aggregator Config be1 purge'],
      ...WHOLE.map((line) => line.replace('node 1', 'node 3').replace('9001', 'b001')),
    ]);
  });

  test("a peer's changed Node ID drops all that it advertised before", () => {
    const pe1 = joined();
    pe1.hear([their.start(9), their.system({ nodeId: 4 }), their.end(9)]);
    expect(pe1.row().peers).toEqual([]);
  });
});

describe('configuration', () => {
  test('the priority is set on the aggregator alone, and Synchronized on its last port or on one without ports', () => {
    const ports = ['a', 'b'].map((name) => ({ name, shutdown: false }));
    const pe1 = conversation({ bundles: [bundle(1, { ports }), bundle(2, { ports: [] })] });
    pe1.connect();
    const sent = pe1.take().map(({ raw }) => raw);
    const flagsOf = (tlv: any) =>
      sent
        .filter(({ code }) => code === tlv.code)
        .map(tlv.parse)
        .map((each: any) => [each.name, each.prioritySet, each.synchronized]);
    expect(flagsOf(Tlvs.AggregatorConfig)).toEqual([
      ['be1', true, false],
      ['be2', true, true],
    ]);
    expect(flagsOf(Tlvs.PortConfig)).toEqual([
      ['a', false, false],
      ['b', false, true],
    ]);
  });

  test("a peer's own port priorities count where it sets them", () => {
    const pe1 = joined({}, { aggregator: { prioritySet: false }, port: { prioritySet: true, portPriority: 50 } });
    expect(pe1.row()).toMatchObject({ role: 'standby', reason: 'pe2 has port priority 50, and pe1 100' });
  });

  test.each([
    [{ actorKey: 20 }, 'pe2 has key 20 for ROID 1 and this node has 10'],
    [{ roid: '9' }, 'pe2 has ROID 9 for key 10 and this node has 1'],
  ])(
    'a ROID and key that pair otherwise are refused and disable that bundle alone, until corrected: %o',
    (aggregator, reason) => {
      const pe1 = conversation({ bundles: [bundle(1), bundle(3)] });
      expect(naks(pe1.join({ aggregator }))).toEqual(['NAK Aggregator Config po7']);
      expect(pe1.row().role).toEqual('disabled');
      expect(pe1.row(1).role).toEqual('active');
      expect(pe1.alarms()).toEqual(['bundle-mismatch']);
      expect(pe1.row().reason).toMatch(reason);
      pe1.hear([their.aggregator()]);
      expect(pe1.row().role).toEqual('active');
      expect(pe1.alarms()).toEqual([]);
    },
  );

  test('a NAK of our Aggregator Config disables it until the peer is corrected', () => {
    const pe1 = conversation();
    pe1.connect();
    const own = pe1.take().find(({ raw }) => raw.code === Tlvs.AggregatorConfig.code)!.raw;
    pe1.hear(their.everything());
    pe1.refuse(own);
    expect(pe1.row().role).toEqual('disabled');
    expect(pe1.alarms()).toEqual(['bundle-mismatch']);
    pe1.hear([their.aggregator()]);
    expect(pe1.row().role).toBe('active');
  });

  test('a reload advertises an added bundle configuration first, purges a removed one, and says nothing of the rest', () => {
    const pe1 = joined();
    const added = pe1.reload({ bundles: [bundle(1), bundle(2)] });
    expect(added.slice(0, 2)).toEqual(['Aggregator Config be2', 'Port Config ac2 9002']);
    expect(added.join()).not.toMatch(/be1|9001/);
    expect(pe1.reload({ bundles: [bundle(2)] })).toEqual(['Port Config ac1 9001 purge', 'Aggregator Config be1 purge']);
  });

  test('a purge drops the object, and one for an unknown object is discarded in silence', () => {
    const pe1 = joined();
    expect(
      pe1.hear([their.port({ portNumber: 0xa009, purge: true }), their.aggregator({ aggregatorId: 9, purge: true })]),
    ).toEqual([]);
    expect(pe1.row().peers).toHaveLength(1);
    pe1.hear([their.port({ purge: true }), their.aggregator({ purge: true })]);
    expect(pe1.row().peers).toEqual([]);
  });

  test('what a peer deleted while the session was down is gone after the next synchronization', () => {
    const pe1 = joined({}, { state: ACTIVE_THERE, aggregator: { memberPortsPriority: 1 } });
    pe1.disconnect();
    pe1.connect();
    pe1.hear([their.start(), their.system(), their.end()]);
    expect(pe1.row()).toMatchObject({ role: 'active', peers: [] });
  });
});

describe('synchronization', () => {
  const MISFITS = [
    [their.portState({ actorPortNumber: 0xa009 }), 'All 0'],
    [their.aggregatorState({ aggregatorId: 9 }), 'All 0'],
    [their.portState({ aggregatorId: 9 }), 'All 0'],
    [their.portState({ actorKey: 11 }), 'Port a001'],
    [their.aggregatorState({ actorKey: 11 }), 'Aggregator 7'],
  ] as const;

  test('state that fits no configuration is asked about once, outside a synchronization', () => {
    for (const [tlv, request] of MISFITS)
      expect(joined().hear([tlv, tlv])).toEqual([`Synchronization Request 1 ${request}`]);
  });

  test('state that fits no configuration is refused, and not asked about, within a synchronization', () => {
    for (const [tlv] of MISFITS)
      expect(joined().hear([their.start(9), tlv, their.end(9)])).toEqual([expect.stringMatching(/^NAK .* State/)]);
  });

  test('a request is answered with what it names: the system, an aggregator, a port, a key, configuration or state', () => {
    const pe1 = joined({ bundles: [bundle(1), bundle(2)] });
    const answer = (fields: object) => pe1.hear([their.request(fields)]);
    const within = (...lines: string[]) => ['Start 5', ...lines, 'End 5'];
    expect(answer({ requestType: 'System' })).toEqual(within('System Config 02:00:00:00:01:00 node 1'));
    expect(answer({ requestType: 'Aggregator', id: 2 })).toEqual(
      within('Aggregator Config be2', 'Aggregator State 2 Up'),
    );
    expect(answer({ requestType: 'Aggregator', actorKey: 10, state: false })).toEqual(within('Aggregator Config be1'));
    expect(answer({ requestType: 'Port', id: 0x9002, configuration: false })).toEqual(
      within('Port State 9002 SELECTED'),
    );
    expect(answer({ requestType: 'Port', actorKey: 20, state: false })).toEqual(within('Port Config ac2 9002'));
    expect(answer({ requestType: 'Port', state: false })).toEqual(
      within('Port Config ac1 9001', 'Port Config ac2 9002'),
    );
    expect(answer({})).toHaveLength(11);
  });

  test('a request for an unknown aggregator, port or key brings an unsolicited synchronization', () => {
    for (const fields of [
      { requestType: 'Aggregator', id: 9 },
      { requestType: 'Port', id: 9 },
      { requestType: 'Port', actorKey: 9 },
    ]) {
      expect(joined().hear([their.request(fields)])).toEqual(WHOLE);
    }
  });

  test('requests that cross or repeat are each answered with their own number, and number 0 is refused', () => {
    const requests = [5, 6, 5, 0].map((requestNumber) =>
      their.request({ requestNumber, configuration: false, requestType: 'System' }),
    );
    expect(joined().hear([their.aggregatorState({ aggregatorId: 9 }), ...requests])).toEqual([
      ...['Synchronization Request 1 All 0', 'Start 5', 'End 5', 'Start 6', 'End 6', 'Start 5', 'End 5'],
      'NAK Synchronization Request 0 System 0',
    ]);
  });

  test('a synchronization may span messages, and nothing is taken before its End', () => {
    const pe1 = conversation();
    pe1.connect();
    const roles = their.everything().map((tlv) => pe1.hear([tlv]) && pe1.row().role);
    expect(roles).toEqual([...Array(6).fill('down'), 'active']);
  });
});

describe('roles', () => {
  const OUTBID = their.priority({ currentPriority: 50 });

  test('a failed link is advertised at once', () => {
    const pe1 = joined();
    pe1.gateway.broken.add('be1');
    pe1.reportAgain('be1');
    expect(pe1.transcript()).toEqual(['Aggregator State 1 Down', 'Port State 9001 UNSELECTED']);
  });

  test('a bundle is advertised as released only once the gateway has confirmed the block', () => {
    const pe1 = joined();
    pe1.gateway.confirms = false;
    expect(pe1.hear([OUTBID])).toEqual([]);
    pe1.reportAgain('be1');
    expect(pe1.transcript()).toEqual(['Aggregator State 1 Down', 'Port State 9001 STANDBY']);
  });

  test('a bundle opens only once the peer shows it not distributing', () => {
    const pe1 = joined({}, { state: ACTIVE_THERE });
    pe1.hear([their.portState({ selected: 'UNSELECTED', actorState: 0x3f })]);
    expect(pe1.row().role).toBe('standby');
    pe1.hear([their.portState({ selected: 'UNSELECTED', state: 'Down' })]);
    expect(pe1.row().role).toBe('active');
  });

  test("a rise in the election is acted on only after a Belay peer's acknowledgement", () => {
    const pe1 = conversation();
    pe1.connect();
    pe1.hear([Tlvs.Barrier.of({ acknowledgement: true, waitsOutLease: true, number: 0 }), ...their.everything()]);
    expect(pe1.row().role).toBe('standby');
    pe1.hear([Tlvs.Barrier.of({ acknowledgement: true, waitsOutLease: true, number: 1 })]);
    expect(pe1.row().role).toBe('active');
  });

  test('a non-revertive PE lowers its own priority below the holder', () => {
    expect(joined({}, { state: ACTIVE_THERE }).row()).toMatchObject({ role: 'standby', priority: 201 });
  });

  test('a revertive PE asks the holder for a lower priority once its delay is over', () => {
    const pe1 = joined({ bundles: [bundle(1, { revertive: true, revertDelayMs: 5000 })] }, { state: ACTIVE_THERE });
    pe1.advance(4999);
    expect(pe1.transcript()).toEqual([]);
    pe1.advance(1);
    expect(pe1.transcript()).toEqual(['Port Priority Remote 7 200 to 201', 'Port Priority Local 1 201 to 100']);
  });

  test('a request for a lower priority is obeyed and advertised', () => {
    const pe1 = joined();
    const request = their.priority({
      opCode: 'Remote Request for Priority Change',
      aggregatorId: 1,
      lastPriority: 100,
      currentPriority: 300,
    });
    expect(pe1.hear([request])).toEqual([
      'Port Priority Local 1 100 to 300',
      'Aggregator State 1 Down',
      'Port State 9001 STANDBY',
    ]);
  });

  test('a Port Priority TLV for an unknown object brings a synchronization, in the one direction or the other', () => {
    expect(joined().hear([their.priority({ opCode: 'Remote Request for Priority Change', aggregatorId: 9 })])).toEqual(
      WHOLE,
    );
    expect(joined().hear([their.priority({ aggregatorId: 9 })])).toEqual(['Synchronization Request 1 All 0']);
  });

  test('the addresses that the holder learnt are announced by the PE that takes over', () => {
    const pe1 = joined({}, { state: ACTIVE_THERE });
    const [a, b] = ['02:00:00:00:0c:01', '02:00:00:00:0c:02'];
    pe1.hear(
      [false, true].map((removed) =>
        Tlvs.CustomerAddresses.of({ roid: '1', removed, addresses: removed ? [a] : [a, b] }),
      ),
    );
    pe1.lose();
    expect(pe1.decisions.findLast(({ role }) => role === 'active').announce).toEqual([b]);
  });

  test('an address in a VLAN reaches the PE that takes over with its tag', () => {
    const pe1 = joined({}, { state: ACTIVE_THERE });
    const addresses = [{ mac: '02:00:00:00:0c:01', tag: 0x8100_0064 }];
    pe1.hear([Tlvs.TaggedAddresses.of({ roid: '1', removed: false, addresses })]);
    pe1.lose();
    expect(pe1.decisions.findLast(({ role }) => role === 'active').announce).toEqual(['02:00:00:00:0c:01/81000064']);
  });

  test('the holder announces its addresses again once a member that forwarded too has stopped', () => {
    const pe1 = joined();
    const added = ['02:00:00:00:0c:01'];
    const announced = () => pe1.decisions.splice(0).flatMap(({ announce }) => announce ?? []);
    pe1.tell({ type: 'lacp.learnt', bundle: 'be1', added, removed: [] });
    pe1.lose();
    pe1.join({ state: ACTIVE_THERE });
    expect(pe1.row().role).toEqual('active');
    expect(announced()).toEqual([]);
    pe1.hear([their.portState()]);
    expect(announced()).toEqual(added);
    pe1.hear([their.portState()]);
    expect(announced()).toEqual([]);
  });
});

test("another vendor's request for a priority is obeyed, better or worse, by a holder or a standby", () => {
  const pe1 = conversation();
  const ask = (currentPriority: number) =>
    pe1.hear([their.priority({ opCode: 'Remote Request for Priority Change', aggregatorId: 1, currentPriority })]);
  pe1.join();
  expect(ask(50)).toEqual(['Port Priority Local 1 100 to 50']);
  expect(ask(300)).toContain('Port Priority Local 1 50 to 300');
  pe1.hear([their.portState({ selected: 'SELECTED', actorState: 0x3f })]);
  expect(ask(250)).toEqual(['Port Priority Local 1 300 to 250']);
  expect(pe1.row()).toMatchObject({ role: 'standby', priority: 250 });
});

test('a first synchronization of state alone holds the bundle that its key names', () => {
  const pe1 = conversation();
  pe1.connect();
  pe1.hear([their.start(), their.portState({ selected: 'SELECTED', actorState: 0x3f }), their.end()]);
  expect(pe1.row()).toMatchObject({ role: 'standby', reason: 'pe2 forwards it' });
  pe1.hear([their.portState({ selected: 'UNSELECTED', state: 'Down' })]);
  expect(pe1.row().role).toBe('active');
});

test('a synchronization that never ends is waited for only for the start-up delay', () => {
  const pe1 = conversation();
  pe1.connect();
  pe1.hear(their.everything().slice(0, -1));
  expect(pe1.row().role).not.toBe('active');
  pe1.advance(10_001);
  expect(pe1.row().role).toBe('active');
  expect(pe1.alarms()).toContain('member-passed-over');
});

test('a member that goes on forwarding beside a better one is alarmed, and then left the bundle', () => {
  const pe1 = conversation();
  pe1.join();
  pe1.hear([their.portState({ selected: 'SELECTED', actorState: 0x3f })]);
  pe1.advance(1000);
  expect(pe1.alarms()).toContain('both-forwarding');
  pe1.advance(2000);
  pe1.advance(1000);
  expect(pe1.row()).toMatchObject({ role: 'standby', reason: 'pe2 forwards it' });
  expect(pe1.alarms()).toEqual([]);
});

describe("a member's budget", () => {
  const numbers = (length: number) => Array.from({ length }, (_, index) => index + 1);
  const starts = (lines: string[]) => lines.filter((line) => line.startsWith('Start'));
  const crowded = () => joined({ bundles: numbers(100).map((number) => bundle(number)) });

  test('requests past it wait, and each is then answered in its turn', () => {
    const pe1 = crowded();
    const atOnce = starts(pe1.hear(numbers(130).map((requestNumber) => their.request({ requestNumber }))));
    expect(atOnce.length).toBeLessThan(130);
    expect(pe1.alarms()).toContain('peer-over-budget');
    pe1.advance(20_000);
    expect([...atOnce, ...starts(pe1.transcript())]).toEqual(numbers(130).map((number) => `Start ${number}`));
    expect(pe1.alarms()).not.toContain('peer-over-budget');
  });

  test('requests are refused when too many wait, and none outlasts its connection', () => {
    const pe1 = crowded();
    expect(naks(pe1.hear(numbers(6000).map((requestNumber) => their.request({ requestNumber }))))).toContain(
      'NAK Synchronization Request 6000 All 0',
    );
    pe1.disconnect();
    pe1.advance(1000);
    pe1.join();
    pe1.advance(1000);
    expect(starts(pe1.transcript())).toEqual([]);
  });

  test('rows past the limit are refused, but not the aggregator of a bundle that this node has', () => {
    const pe1 = conversation();
    pe1.connect();
    const ports = numbers(16_385).map((portNumber) => their.port({ portNumber }));
    expect(naks(pe1.hear([their.start(), their.system(), ...ports, their.aggregator()]))).toEqual([
      'NAK Port Config gi0 4001',
    ]);
    expect(pe1.alarms()).toContain('peer-over-budget');
  });
});

test('two short gaps that are half a second apart are no outage', () => {
  const pe1 = conversation();
  const setHeld = (isHeld: boolean) =>
    pe1.hear([their.portState(isHeld ? { selected: 'SELECTED', actorState: 0x3f } : { selected: 'UNSELECTED' })]);
  pe1.gateway.broken.add('be1');
  pe1.join({ state: { selected: 'SELECTED', actorState: 0x3f } });
  setHeld(false);
  setHeld(true);
  pe1.advance(495);
  setHeld(false);
  pe1.advance(10);
  expect(pe1.alarms()).toEqual([]);
  pe1.advance(500);
  expect(pe1.alarms()).toEqual(['bundle-down']);
});
