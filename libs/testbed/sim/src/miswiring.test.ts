import { describe, expect, test } from 'vitest';
import { servicesFile, started } from './customer.fixture';
import { groupFile, networkOf, running, type Shape } from './network.fixture';

const CE = { be1: '02:ce:00:00:00:01', be2: '02:ce:00:00:00:02', other: '02:ce:00:00:00:41' };
/** Offsets in a LACPDU's frame. */
const ACTOR = { system: 25, key: 27 };

type Network = ReturnType<typeof networkOf>;
const states = ({ rows }: Network, node: string) => rows('circuits', node).map(({ state }) => state);
const message = ({ rows }: Network, node: string, id: string) =>
  rows('alarms', node).find((alarm) => alarm.id === id)?.message;

/** Every test runs under the invariant that no port is open to another customer's cable. */
describe.each<[string, Shape]>([
  ['the standby', {}],
  ['the preferred member of revertive bundles', { bundle: () => ({ revertive: true }) }],
])('cables swapped on %s', (_, shape) => {
  function swapped() {
    const network = running({ bundles: 2, ...shape });
    const [right, wrong] = shape.bundle ? ['pe2', 'pe1'] : ['pe1', 'pe2'];
    const putBack = network.act('swap-cables', `${wrong}/ac0 ${wrong}/ac1`);
    return { ...network, putBack, right, wrong };
  }

  test('both members name both ports and the bundle of the cable, and neither says protected', () => {
    const network = swapped();
    const { right, wrong, putBack, alarms, servingNodes, transitions } = network;
    expect(message(network, wrong, 'partner-mismatch:ac0')).toBe(
      `ac0 and ${right}/ac0 lead to different partners: ${CE.be2} with key 1, and ${CE.be1} with key 1; its cable belongs to be2`,
    );
    expect(message(network, right, 'partner-mismatch:be1')).toBe(
      `${wrong}/ac0 leads to ${CE.be2} with key 1, and ${right}/ac0 to ${CE.be1} with key 1; its cable belongs to be2`,
    );
    expect(transitions).toContainEqual(expect.objectContaining({ kind: 'lacp-partner', id: 'ac0', to: 'mismatch' }));
    expect(servingNodes()).toEqual([right]);
    for (const node of [right, wrong]) expect(states(network, node)).toEqual(['unprotected', 'unprotected']);
    putBack();
    expect([alarms(right), alarms(wrong)]).toEqual([[], []]);
    expect(states(network, right)).toEqual(['protected', 'protected']);
  });

  test.each(['cut', 'kill', 'power-off'] as const)('after a %s of the right one, and restarts, it is down', (verb) => {
    const { act, right, wrong, alarms, servingNodes, putBack } = swapped();
    const repair = act(verb, verb === 'cut' ? `${right}/ac0` : right);
    expect(alarms(wrong)).toEqual(expect.arrayContaining(['bundle-down', 'partner-mismatch']));
    for (const node of verb === 'cut' ? [wrong, right] : [wrong]) act('kill', node)(20_000);
    expect(alarms(wrong)).toEqual(expect.arrayContaining(['bundle-down', 'partner-mismatch']));
    expect(servingNodes()).toEqual([]);
    putBack(4000);
    expect(servingNodes()).toEqual([wrong]);
    repair(20_000);
    expect(alarms(wrong)).toEqual([]);
  });

  test('the same swap on the other member too is not taken for new CEs', () => {
    const { act, right, servingNodes, alarms } = swapped();
    act('swap-cables', `${right}/ac0 ${right}/ac1`, {}, 10_000);
    expect(servingNodes()).toEqual([]);
    expect(alarms(right)).toContain('bundle-down');
  });
});

test('a miswired member that starts with an empty disk is told the partner by one whose link is cut', () => {
  const { act, world, alarms } = running({ bundles: 2 });
  const restart = act('stop', 'pe2');
  world.node('pe2').disk.files.clear();
  act('swap-cables', 'pe2/ac0 pe2/ac1');
  act('cut', 'pe1/ac0');
  restart(10_000);
  expect(alarms('pe2')).toContain('partner-mismatch');
  expect(alarms('pe1')).toContain('bundle-down');
});

test('a reload to another `partner` than the one that is served is a hazard', () => {
  const { sequencer } = running().world.node('pe1');
  const withPartner = (partner: string) =>
    networkOf(groupFile({ bundle: () => ({ partner }) })).world.node('pe1').config;
  expect(sequencer!.hazards(withPartner(CE.be1))).toEqual([]);
  expect(sequencer!.hazards(withPartner(CE.other))).toEqual([expect.stringContaining('be1 would stop')]);
});

test('a standby that holds its links down finds the swap when it is needed, and stays out', () => {
  const { act, alarms } = running({ bundles: 2, bundle: () => ({ switchover: 'link-down' }) });
  act('swap-cables', 'pe2/ac0 pe2/ac1');
  act('cut', 'pe1/ac0', {}, 5000);
  expect(alarms('pe2')).toEqual(['bundle-down', 'partner-mismatch']);
});

describe('cables that are swapped from the start', () => {
  function starting(keys: (bundle: 'be1' | 'be2') => object, node: string) {
    const file = groupFile({ bundles: 2 });
    for (const { 'redundancy-groups': groups } of Object.values(file.nodes))
      for (const bundle of groups[0].mlacp.bundles) Object.assign(bundle, keys(bundle.name));
    const network = networkOf(file);
    const putBack = network.act('swap-cables', `${node}/ac0 ${node}/ac1`, {}, 0);
    return { ...network, putBack };
  }

  test('with `partner`, keep the preferred member out', () => {
    const network = starting((bundle) => ({ partner: CE[bundle] }), 'pe1');
    network.world.node('pe1').start();
    network.wait(15_000);
    expect(message(network, 'pe1', 'partner-mismatch:ac0')).toBe(
      `ac0 leads to ${CE.be2}, and the bundle's \`partner\` is ${CE.be1}; its cable belongs to be2`,
    );
    expect(network.alarms('pe1')).toContain('bundle-down');
    network.world.node('pe2').start();
    network.wait(10_000);
    expect(network.servingNodes()).toEqual(['pe2']);
  });

  test('without it, count against the member that does not forward', () => {
    const network = starting(() => ({}), 'pe2');
    network.world.startAll();
    network.wait(5000);
    network.act('cut', 'pe1/ac0');
    expect(message(network, 'pe2', 'partner-mismatch:ac0')).toMatch(/^ac0 and pe1\/ac0 .* belongs to be2$/);
  });

  test('on the member that forwards cannot be known without it, which the invariant sees', () => {
    const network = starting(() => ({}), 'pe1');
    network.world.startAll();
    expect(() => network.wait(5000)).toThrow(/pe1\/ac. hands the frames of ce-be. to ce-be/);
  });

  test('are served as soon as the members agree, whichever of them is recabled', () => {
    const network = starting(() => ({}), 'pe2');
    network.world.startAll();
    network.wait(5000);
    // The lab takes pe1's cables for right, so its invariant objects once both members use the others.
    expect(() => network.act('swap-cables', 'pe1/ac0 pe1/ac1')).toThrow('hands the frames');
  });
});

describe('a CE that is replaced', () => {
  /** From now on, these nodes hear another system or key on their ports. */
  function replace({ world, wait }: Network, nodes: string[], offset = ACTOR.system): void {
    for (const pe of nodes.map((name) => world.node(name))) {
      const receive = pe.receive.bind(pe);
      pe.receive = (packet) =>
        receive(
          packet.via === 'link'
            ? { ...packet, bytes: packet.bytes.with(offset, packet.bytes[offset]! ^ 0x40) }
            : packet,
        );
    }
    wait(3000);
  }
  const roles = ({ rows }: Network, ...nodes: string[]) => nodes.map((node) => rows('mlacp', node)[0].role);

  test.each(Object.entries(ACTOR))('with another %s is taken once every member hears it', (_, offset) => {
    const network = running();
    replace(network, ['pe2'], offset);
    expect(roles(network, 'pe1', 'pe2')).toEqual(['active', 'down']);
    replace(network, ['pe1'], offset);
    expect(roles(network, 'pe1', 'pe2').sort()).toEqual(['active', 'standby']);
    expect([network.alarms('pe1'), network.alarms('pe2')]).toEqual([[], []]);
  });

  test('is taken at once by a node that has no other member', () => {
    const network = running({ size: 1 });
    replace(network, ['pe1']);
    expect(roles(network, 'pe1')).toEqual(['active']);
  });

  test("while one member's link is cut waits for `clear` on each", () => {
    const network = running();
    network.act('cut', 'pe1/ac0');
    replace(network, ['pe2']);
    expect(roles(network, 'pe2')).toEqual(['down']);
    for (const node of network.world.nodes.values())
      node.command({ type: 'clear', view: 'mlacp', name: 'be1', counters: false });
    network.wait();
    expect(roles(network, 'pe2')).toEqual(['active']);
    expect(network.alarms('pe1')).toEqual([]);
  });

  test.each(['clear', 'partner'])('while a member is dead waits for `%s`, and that member follows', (step) => {
    const network = running();
    const restart = network.act('kill', 'pe1');
    replace(network, ['pe1', 'pe2']);
    expect(roles(network, 'pe2')).toEqual(['down']);
    const set = { 'redundancy-groups.0.mlacp.bundles.0.partner': CE.other };
    if (step === 'partner') network.act('reload', 'pe2', { set });
    else network.world.node('pe2').command({ type: 'clear', view: 'mlacp', name: 'be1', counters: false });
    restart(20_000);
    expect(roles(network, 'pe1', 'pe2')).toEqual(['standby', 'active']);
  });
});

describe('a data plane that loses its state', () => {
  test('hands its bundle over, with that cause, and stands by again', () => {
    const { act, servingNodes, alarms, wait, transitions, outages, rows } = running();
    outages();
    act('lose-state', 'pe1');
    expect(servingNodes()).toEqual(['pe2']);
    expect(Math.max(...outages())).toBeLessThan(550);
    expect(alarms('pe1')).toEqual(['dataplane-drift']);
    expect(transitions).toContainEqual(
      expect.objectContaining({ kind: 'bundle', to: 'down', cause: { kind: 'dataplane-state', id: 'driver' } }),
    );
    wait(5000);
    expect(alarms('pe1')).toEqual([]);
    expect(rows('circuits', 'pe2')).toMatchObject([{ state: 'protected' }]);
  });

  test('carries a service that no peer has again, with its loss on record', () => {
    const { act, servingNodes, outages, transitions } = started(servicesFile({ acme: 3 }));
    act('lose-state', 'pe3');
    expect(servingNodes('acme')).toEqual(['pe1', 'pe3']);
    expect(Math.max(...outages())).toBeLessThan(700);
    expect(transitions).toContainEqual(
      expect.objectContaining({ node: 'pe3', kind: 'service', cause: { kind: 'dataplane-state', id: 'driver' } }),
    );
  });

  test('again and again is no protection', () => {
    const network = running();
    network.act('lose-state', 'pe2', {}, 1000);
    for (let round = 0; round < 5; round++) {
      network.act('lose-state', 'pe2', {}, 1000);
      expect([...states(network, 'pe1'), ...states(network, 'pe2')]).toEqual(['unprotected', 'unprotected']);
    }
  });
});
