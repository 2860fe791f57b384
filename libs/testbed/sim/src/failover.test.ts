import { describe, expect, test } from 'vitest';
import { groupFile, networkOf, running, WITH_BACKUP } from './network.fixture';

const DETECTION_MS = 150;
const under = (ms: number) => expect.toSatisfy((outage: number) => outage < ms);

describe('a failure', () => {
  test.each([
    ['cut', 'pe1/ac0', 15],
    ['cut', 'pe1/core0', 15],
    ['power-off', 'pe1', DETECTION_MS + 15],
    ['kill', 'pe1', DETECTION_MS + 15],
    ['freeze', 'pe1', DETECTION_MS + 15],
    ['stop', 'pe1', 15],
  ] as const)('%s %s moves the customer, who stays there after the repair', (verb, operand, boundMs) => {
    const { act, servingNodes, outages, rows } = running();
    const repair = act(verb, operand);
    expect(servingNodes()).toEqual(['pe2']);
    expect(outages()).toEqual([under(boundMs)]);
    repair(200_000);
    expect(servingNodes()).toEqual(['pe2']);
    expect(outages()).toEqual([]);
    expect(rows('mlacp', 'pe1')[0].role).toBe('standby');
  });

  test('a link that keeps its carrier and loses its LACPDUs fails over when LACP times out, and then stands by', () => {
    const { act, servingNodes, rows } = running();
    const mend = act('drop-lacp', 'pe1/ac0', {}, 7000);
    expect(servingNodes()).toEqual(['pe2']);
    expect(rows('mlacp', 'pe1')[0].reason).toBe('no LACPDU comes from the CE on ac0');
    mend();
    expect(rows('mlacp', 'pe1')[0].role).toBe('standby');
  });

  test('a CE that asks for the slow rate gets it', () => {
    const { world, wait, transitions } = running();
    const node = world.node('pe2');
    const receive = node.receive.bind(node);
    node.receive = (packet) =>
      receive(packet.via === 'link' ? { ...packet, bytes: packet.bytes.with(32, packet.bytes[32]! & ~2) } : packet);
    wait(1100);
    expect(transitions.filter(({ kind }) => kind === 'lacp-periodic')).toMatchObject([
      { node: 'pe2', to: 'SLOW_PERIODIC' },
    ]);
  });

  test('of eight PEs, each takes over from the one before', () => {
    const { act, servingNodes } = running({ size: 8 });
    const order = [1, 2, 3, 4, 5, 6, 7].flatMap((number) => act('power-off', `pe${number}`) && servingNodes());
    expect(order).toEqual(['pe2', 'pe3', 'pe4', 'pe5', 'pe6', 'pe7', 'pe8']);
  });

  test('core isolation takes the links down, and needs every core interface down', () => {
    const { act, servingNodes, world, alarms } = running({ group: () => ({ 'core-interfaces': ['core0', 'core1'] }) });
    act('cut', 'pe1/core0');
    expect(servingNodes()).toEqual(['pe1']);
    act('cut', 'pe1/core1');
    expect(servingNodes()).toEqual(['pe2']);
    expect(world.physical.wiring.hasCarrier('pe1/ac0')).toBe(false);
    expect(alarms('pe1')).toEqual(['core-isolated']);
  });

  test.each([
    ['cut', 'pe1/core0'],
    ['stop', 'pe1'],
  ] as const)('on %s %s the last LACPDU is out of sync, for a data plane that cannot drop links', (verb, operand) => {
    const { act, world } = running();
    const states: number[] = [];
    world.tap = (from, { via, bytes }) => void (from === 'pe1' && via === 'link' && states.push(bytes[32]!));
    act(verb, operand);
    expect(states.at(-1)).toBe(0x07);
  });

  test('a node whose tracked BFD peers are all down is isolated', () => {
    const file = groupFile({ group: (own) => (own === 1 ? { 'track-peers': ['p1'] } : {}) });
    file.nodes['pe1'].peers.p1 = { address: '10.0.1.1', bfd: { interval: '50ms' } };
    file.nodes['p1'] = { 'router-id': '10.0.1.1', peers: { pe1: { address: '10.0.0.1', bfd: { interval: '50ms' } } } };
    const { world, wait, act, servingNodes } = networkOf(file);
    world.startAll();
    wait(5000);
    expect(servingNodes()).toEqual(['pe1']);
    act('power-off', 'p1');
    expect(servingNodes()).toEqual(['pe2']);
  });

  test('after isolation a revertive PE waits out the recovery delay, unless no other can forward', () => {
    const { act, wait, servingNodes } = running({ bundle: () => ({ revertive: true }) });
    act('cut', 'pe1/core0')(179_000);
    expect(servingNodes()).toEqual(['pe2']);
    wait(2000);
    expect(servingNodes()).toEqual(['pe1']);
    act('cut', 'pe1/core0')();
    act('cut', 'pe2/ac0');
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('a revertive bundle returns after its delay', () => {
    const { act, wait, servingNodes } = running({ bundle: () => ({ revertive: true, 'revert-delay': '30s' }) });
    act('cut', 'pe1/ac0')(29_000);
    expect(servingNodes()).toEqual(['pe2']);
    wait(2000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('falling below the minimum takes the whole bundle out, on the wire and in the data plane', () => {
    const { act, world, servingNodes, rows } = running({ bundle: () => ({ ports: ['a', 'b', 'c'], 'min-links': 2 }) });
    act('cut', 'pe1/a');
    expect(servingNodes()).toEqual(['pe1']);
    act('cut', 'pe1/b');
    const customer = world.physical.customers.get('ce-be1')!;
    expect(servingNodes()).toEqual(['pe2']);
    expect(world.physical.forwardersOf(customer)).toEqual(['pe2']);
    expect(customer.ce.isDistributing(2)).toBe(false);
    expect(rows('mlacp', 'pe1')[0]).toMatchObject({
      role: 'down',
      reason: '1 of the 2 links that it needs work: a has no carrier',
    });
  });

  test('a spare port stands by within max-links, and steps in', () => {
    const { act, rows } = running({ bundle: () => ({ ports: ['a', 'b'], 'max-links': 1 }) });
    const forwarding = () => rows('mlacp', 'pe1')[0].ports.map((port: any) => port.forwarding);
    expect(forwarding()).toEqual([true, false]);
    act('cut', 'pe1/a')();
    expect(forwarding()).toEqual([false, true]);
  });

  test.each([{ switchover: 'link-down' }, { lacp: false }])(
    'with %o the standby links are down until they are needed',
    (keys) => {
      const { act, world, servingNodes } = running({ bundle: () => keys });
      const lit = () => ['pe1/ac0', 'pe2/ac0'].map((end) => world.physical.wiring.hasCarrier(end));
      expect(servingNodes()).toEqual(['pe1']);
      expect(lit()).toEqual([true, false]);
      act('cut', 'pe1/ac0')();
      expect(servingNodes()).toEqual(['pe2']);
      expect(lit()).toEqual([false, true]);
    },
  );

  test('an active-active bundle forwards on every member that can', () => {
    const file = groupFile({ bundle: () => ({ mode: 'active-active' }) });
    for (const node of Object.values(file.nodes)) node.dataplane = 'external';
    const { world, wait, act, servingNodes } = networkOf(file);
    world.startAll();
    wait(5000);
    expect(servingNodes()).toEqual(['pe1', 'pe2']);
    act('drain', 'pe1');
    expect(servingNodes()).toEqual(['pe2']);
  });

  test('a port that the driver cannot open fails over, with an alarm, and is tried again', () => {
    const { act, servingNodes, world, rows } = running();
    const raised: string[] = [];
    world.recordListeners.push((record: any) =>
      raised.push(...(record.effects ?? []).flatMap((effect: any) => effect.alarm?.code ?? [])),
    );
    const mend = act('break-driver', 'pe2/ac0');
    act('cut', 'pe1/ac0', {}, 5000);
    expect(servingNodes()).toEqual([]);
    expect(rows('mlacp', 'pe2')[0].role).toBe('down');
    expect(raised).toEqual(expect.arrayContaining(['dataplane-fault', 'bundle-down']));
    mend(5000);
    expect(servingNodes()).toEqual(['pe2']);
  });

  test('a CE without LACP loses carrier on a port that the driver cannot open', () => {
    const { act, servingNodes } = running({ bundle: () => ({ lacp: false, ports: ['a', 'b'] }) });
    act('break-driver', 'pe2/a');
    act('drain', 'pe1', {}, 5000);
    expect(servingNodes()).toEqual(['pe2']);
  });

  test('a bouncing link is held down until it has been steady', () => {
    const { act, wait, alarms, rows } = running();
    for (let flap = 0; flap < 10; flap++) act('cut', 'pe2/ac0', {}, 50)(50);
    expect(alarms('pe2')).toEqual(['link-flapping']);
    expect(rows('mlacp', 'pe2')[0].reason).toBe('ac0 keeps losing carrier');
    wait(11_000);
    expect(alarms('pe2')).toEqual([]);
    expect(rows('mlacp', 'pe2')[0].role).toBe('standby');
  });

  test('redundancy-lost stands whenever no peer could take over', () => {
    const { act, alarms } = running();
    for (const [verb, operand] of [
      ['cut', 'pe2/ac0'],
      ['cut', 'pe2/core0'],
      ['drain', 'pe2'],
      ['kill', 'pe2'],
    ] as const) {
      const repair = act(verb, operand);
      expect(alarms('pe1')).toContain('redundancy-lost');
      repair(5000);
      expect(alarms('pe1')).toEqual([]);
    }
  });
});

describe('liveness', () => {
  test('losing LDP is not losing the peer: roles hold while BFD is up', () => {
    const { act, servingNodes, outages, alarms } = running();
    act('stall-tcp', 'pe1 pe2', {}, 0);
    act('reset-tcp', 'pe1 pe2', {}, 60_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(outages()).toEqual([]);
    expect(alarms('pe2')).toEqual(expect.arrayContaining(['peer-silent']));
  });

  test('a PE that must yield without ICCP says so through BFD', () => {
    const { act, servingNodes, rows } = running();
    act('stall-tcp', 'pe1 pe2', {}, 0);
    act('cut', 'pe1/ac0', {}, 3100);
    expect(servingNodes()).toEqual(['pe2']);
    expect(rows('mlacp', 'pe2')[0].reason).toBe('taken over from pe1: pe1 says Path Down');
  });

  test('a frozen member is taken over as fast with a dedicated session', () => {
    const { act, servingNodes, outages } = running({ peer: () => ({ 'dedicated-session': true }) });
    act('freeze', 'pe1');
    expect({ servingNodes: servingNodes(), outages: outages() }).toEqual({
      servingNodes: ['pe2'],
      outages: [under(DETECTION_MS + 15)],
    });
  });

  test('AdminDown alone is no failure', () => {
    const { act, outages, transitions } = running();
    act('clear', 'pe1 pe2', { view: 'bfd' });
    expect(outages()).toEqual([]);
    expect(transitions.filter(({ kind }) => kind !== 'bfd-session')).toEqual([]);
  });

  test('BFD that never came up proves nothing, and raises an alarm', () => {
    const { wait, servingNodes, alarms } = running({ peer: (other) => (other === 1 ? { bfd: false } : {}) });
    wait(20_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(alarms('pe1')).toEqual(['bfd-never-up']);
  });

  test('a peer without BFD is watched by IP reachability', () => {
    const { act, servingNodes, rows } = running({ peer: () => ({ bfd: false }) });
    act('power-off', 'pe1');
    expect(servingNodes()).toEqual(['pe2']);
    expect(rows('mlacp', 'pe2')[0].reason).toEqual(expect.stringContaining('no longer reachable'));
  });

  test('without BFD, a starting PE stands down for a peer whose Hellos come, until they cease', () => {
    const { act, wait, servingNodes, alarms } = running({ peer: () => ({ bfd: false }) });
    const restart = act('power-off', 'pe2');
    act('stall-tcp', 'pe1 pe2');
    restart(30_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(alarms('pe2')).toEqual(['standing-down']);
    act('kill', 'pe1');
    wait(45_000);
    expect(servingNodes()).toEqual(['pe2']);
  });

  test.each([
    ['pe1', 'iccp-connections'],
    ['pe2', 'iccp-connections'],
    ['pe1', 'application-connections'],
    ['pe2', 'application-connections'],
  ])("a starting PE does not give up a peer that %s's limit on %s keeps out", (node, limit) => {
    const { act, servingNodes, alarms } = running();
    const raise = act('reload', node, { set: { limits: { [limit]: 0 } } });
    act('kill', 'pe2')(60_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(alarms('pe2')).toEqual(expect.arrayContaining(['iccp-refused']));
    raise();
    expect(servingNodes()).toEqual(['pe1']);
    expect(alarms('pe2')).toEqual([]);
  });

  test('with a backup path, PEs that lose only each other hold their roles, and still see a real failure', () => {
    const { act, servingNodes, outages, alarms } = running(WITH_BACKUP);
    act('partition', 'pe1 pe2', { path: 'primary' }, 60_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(outages()).toEqual([]);
    expect(alarms('pe2')).toEqual(expect.arrayContaining(['peer-path-down']));
    act('power-off', 'pe1');
    expect(servingNodes()).toEqual(['pe2']);
  });

  test('two active PEs settle on one as soon as they meet again', () => {
    const { act, servingNodes } = running();
    const heal = act('partition', 'pe1 pe2');
    expect(servingNodes()).toEqual(['pe1', 'pe2']);
    heal(1100);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('a PE that is timed out over a one-way failure stands down', () => {
    const { act, servingNodes, alarms } = running();
    act('partition', 'pe1 pe2', { oneWay: true }, 30_000);
    expect(servingNodes()).toEqual(['pe2']);
    expect(alarms('pe1')).toEqual(expect.arrayContaining(['standing-down']));
  });

  test('of two PEs that start with BFD and no LDP, the one with the lower address forwards', () => {
    const { world, act, wait, servingNodes, alarms } = networkOf(groupFile());
    act('stall-tcp', 'pe1 pe2', {}, 0);
    world.startAll(0);
    wait(30_000);
    expect(servingNodes()).toEqual(['pe1']);
    expect(alarms('pe2')).toEqual(['standing-down']);
  });

  test('two active PEs that meet again over BFD alone settle on one', () => {
    const { act, servingNodes } = running();
    act('stall-tcp', 'pe1 pe2', {}, 0);
    act('partition', 'pe1 pe2')(15_000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('a lone PE forwards nothing before its start-up delay is over', () => {
    const { world, wait, servingNodes } = networkOf(groupFile());
    world.node('pe1').start();
    wait(9900);
    expect(servingNodes()).toEqual([]);
    expect(world.physical.wiring.hasCarrier('pe1/ac0')).toBe(false);
    wait(200);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('no port forwards before its partner is in sync', () => {
    const { world, wait, rows, transitions } = networkOf(groupFile());
    world.tap = (_, packet) => packet.via === 'link';
    world.startAll();
    wait(30_000);
    expect(transitions.filter(({ to }) => to === 'COLLECTING_DISTRIBUTING' || to === 'active')).toEqual([]);
    expect(rows('mlacp', 'pe1')[0].ports[0]).toMatchObject({ forwarding: false, partner: '02:ce:00:00:00:01' });
  });

  test('a peer that restarts fifty times, before and after it is missed, is synchronized each time', () => {
    const { act, rows, outages } = running();
    for (let restart = 0; restart < 50; restart++) {
      act(restart % 3 ? 'kill' : 'power-off', 'pe2', {}, restart % 2 ? 20 : 60_000)(1000);
      expect(rows('mlacp', 'pe1')[0].peers).toMatchObject([{ role: 'standby', synchronized: true }]);
    }
    expect(outages()).toEqual([]);
  });
});
