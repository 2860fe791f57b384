import { describe, expect, test } from 'vitest';
import { groupFile, networkOf, running } from './network.fixture';

const PORTS = ['ac0', 'ac1', 'ac2'];
/** Offsets in a LACPDU's frame. */
const ACTOR = { system: 25, key: 27, state: 32 };

describe('a CE that changes one of its links', () => {
  function changed(node: string, ports: string[], offset: number, bits: number) {
    const network = running({ bundle: () => ({ ports }) });
    const pe = network.world.node(node);
    const receive = pe.receive.bind(pe);
    pe.receive = (packet) => {
      const isFirst = packet.via === 'link' && packet.interface === 'ac0';
      receive(isFirst ? { ...packet, bytes: packet.bytes.with(offset, packet.bytes[offset]! ^ bits) } : packet);
    };
    network.wait(2000);
    return { ...network, ports: () => network.rows('mlacp', node)[0].ports, mend: () => (pe.receive = receive) };
  }

  test.each([
    ['key', ACTOR.key, 0x40],
    ['system', ACTOR.system, 0x40],
    ['Aggregation bit', ACTOR.state, 0x04],
  ])('loses only the forwarding link whose %s changed, which is named', (_, offset, bits) => {
    const { ports, rows, mend, wait, alarms } = changed('pe1', PORTS, offset, bits);
    expect(ports()).toMatchObject([
      { selected: 'UNSELECTED', reason: expect.stringContaining('ac0 and ac1 lead to different partners') },
      { forwarding: true },
      { forwarding: true },
    ]);
    expect(rows('alarms', 'pe1')).toMatchObject([{ code: 'partner-mismatch', subject: 'ac0' }]);
    mend();
    wait(2000);
    expect(ports()).toMatchObject(PORTS.map(() => ({ forwarding: true })));
    expect(alarms('pe1')).toEqual([]);
  });

  test.each([
    ['pe1', 'SELECTED'],
    ['pe2', 'STANDBY'],
  ])('of two, leaves %s the one that did not change', (node, selected) => {
    const { ports } = changed(node, PORTS.slice(0, 2), ACTOR.key, 0x40);
    expect(ports()).toMatchObject([{ selected: 'UNSELECTED' }, { selected }]);
  });
});

describe('LACP fallback', () => {
  const AFTER_MS = 20_000;

  /** A server with two links to each member, which is silent from the start. No two ports are ever open to it. */
  function booting(keys: object = {}, first = 'pe1') {
    const bundle = () => ({ ports: ['ac0', 'ac1'], fallback: { after: '20s' }, ...keys });
    const network = networkOf(groupFile({ bundle }));
    const { world, rows } = network;
    const customer = world.physical.customers.get('ce-be1')!;
    const open = () => world.physical.openLinksOf(customer);
    const speak = network.act('silence', 'ce-be1', {}, 0);
    world.recordListeners.push(() => void (customer.ce.isSilent && expect(open().length).toBeLessThan(2)));
    if (first !== 'pe1') {
      world.node(first).start();
      network.wait(40_000);
    }
    world.startAll();
    return { ...network, speak, open, row: (node: string) => rows('mlacp', node)[0] };
  }

  test('one port of the preferred member forwards after the wait, whatever min-links, and all once LACP is heard', () => {
    const { wait, open, row, speak, servingNodes } = booting({ 'min-links': 2 });
    wait(AFTER_MS - 1000);
    expect(open()).toEqual([]);
    wait(3000);
    expect(open()).toEqual(['pe1/ac0']);
    expect(servingNodes()).toEqual(['pe1']);
    expect(row('pe1')).toMatchObject({
      role: 'active',
      fallback: true,
      reason: 'LACP fallback: ac0 is used alone until the CE speaks LACP',
    });
    expect(row('pe2')).toMatchObject({ role: 'standby', fallback: true });
    speak(5000);
    expect(open()).toEqual(['pe1/ac0', 'pe1/ac1']);
    expect(row('pe1').fallback).toBeUndefined();
    expect(row('pe1').reason).not.toContain('fallback');
  });

  test.each([
    ['power-off', 'pe1', 'pe2/ac0'],
    ['kill', 'pe1', 'pe2/ac0'],
    ['freeze', 'pe1', 'pe2/ac0'],
    ['drain', 'pe1', 'pe2/ac0'],
    ['cut', 'pe1/ac0', 'pe1/ac1'],
  ] as const)('after %s %s, %s forwards at once, and the preferred member in the end', (verb, operand, next) => {
    const { wait, open, act, servingNodes } = booting();
    wait(AFTER_MS + 2000);
    const repair = act(verb, operand, {}, 200);
    expect(open()).toEqual([next]);
    repair(200_000);
    expect(servingNodes()).toEqual(['pe1']);
  });

  test('the preferred member gets it even if the other fell back first', () => {
    const { wait, open } = booting({}, 'pe2');
    expect(open()).toEqual(['pe2/ac0']);
    wait(AFTER_MS + 3000);
    expect(open()).toEqual(['pe1/ac0']);
  });

  test('a member does not fall back, or stops, while another hears LACP', () => {
    const { wait, open, act, speak, row } = booting();
    wait(AFTER_MS + 2000);
    for (const end of ['pe1/ac0', 'pe1/ac1']) act('drop-lacp', end, {}, 0);
    speak(4000);
    expect(open()).toEqual(['pe2/ac0', 'pe2/ac1']);
    wait(3 * AFTER_MS);
    expect(open()).toEqual(['pe2/ac0', 'pe2/ac1']);
    expect(row('pe1')).toMatchObject({ role: 'down', reason: 'no LACPDU comes from the CE on ac0' });
  });

  test('a server that boots again waits again, and without the key waits for ever', () => {
    for (const [keys, nodes] of [
      [{ fallback: { after: '20s' } }, ['pe1']],
      [{}, []],
    ] as const) {
      const { act, wait, servingNodes } = running({ bundle: () => keys });
      act('silence', 'ce-be1', {}, AFTER_MS);
      expect(servingNodes()).toEqual([]);
      wait(10_000);
      expect(servingNodes()).toEqual(nodes);
    }
  });

  test.each([
    [{ lacp: false }, 'has no LACP to fall back from'],
    [{ switchover: 'link-down' }, 'cannot fall back with switchover: link-down'],
  ])('is refused with %o', (keys, message) => {
    expect(() => booting(keys)).toThrow(message);
  });
});
