import { describe, expect, test } from 'vitest';
import { servicesFile, started } from './customer.fixture';
import { groupFile, networkOf, running } from './network.fixture';

type Network = ReturnType<typeof networkOf>;

/** A FEC TLV that holds a PWid element with a Group ID alone. */
const WILDCARD_FEC = /0100000880....00/;

/** RFC 4762, 6.2.1. */
const EMPTY_MAC_LIST = /84040000/;

const carriedOut = ({ transitions }: Network): string[] =>
  transitions.flatMap(({ node, kind, id, to }) => (kind === 'plan' && to === 'carried out' ? `${node}: ${id}` : []));

function recorded({ world }: Network, node: string): any[] {
  const steps: any[] = [];
  world.recordListeners.push((record) => record.node === node && record.kind === 'step' && steps.push(record));
  return steps;
}

const wildcardsIn = (steps: any[]): number =>
  steps.flatMap(({ effects }) => effects).filter(({ type, bytes }) => type === 'tcp.send' && WILDCARD_FEC.test(bytes))
    .length;

describe('a bundle', () => {
  test('opens in the step that gives its holder up, and mLACP catches up without closing it', () => {
    const network = running({ bundles: 3 });
    const steps = recorded(network, 'pe2');
    network.act('power-off', 'pe1');
    const { effects, transitions } = steps.find((step) => step.transitions.some(({ to }: any) => to === 'FAILED'));
    expect(effects).toContainEqual({
      type: 'dataplane.apply',
      change: expect.objectContaining({ plan: 'loss of pe1', ports: [] }),
    });
    expect(transitions.filter(({ kind }: any) => kind === 'aggregator')).toHaveLength(3);
    expect(network.outages()).toHaveLength(3);
    expect(network.rows('mlacp', 'pe2').map(({ role }) => role)).toEqual(['active', 'active', 'active']);
  });

  test('of a group of three is planned for by the best standby alone, and then by the next', () => {
    const network = running({ size: 3 });
    network.act('power-off', 'pe1', {}, 5000);
    network.act('power-off', 'pe2');
    expect(carriedOut(network)).toEqual(['pe2: loss of pe1', 'pe3: loss of pe2']);
    expect(network.servingNodes()).toEqual(['pe3']);
  });

  test.for([
    ['pe1', ['pe2: loss of pe1']],
    ['pe3', []],
  ] as const)("with another vendor's member as %s has the plans %j", ([foreign, plans]) => {
    const network = networkOf({ ...groupFile({ size: 3, bundle: () => ({ revertive: true }) }), foreign: [foreign] });
    network.world.startAll();
    network.wait(20_000);
    expect(network.servingNodes()).toEqual(['pe1']);
    network.act('power-off', 'pe1', {}, 8000);
    expect(carriedOut(network)).toEqual(plans);
    expect(network.servingNodes()).toHaveLength(1);
  });

  test('whose link is cut is released before the driver has answered', () => {
    const network = running();
    const steps = recorded(network, 'pe1');
    network.act('cut', 'pe1/ac0');
    const sent = steps.findIndex(({ effects }) => effects.some(({ type }: any) => type === 'tcp.send'));
    expect(sent).toBeGreaterThan(0);
    expect(steps.findIndex(({ input }) => input.type === 'dataplane.applied')).toBeGreaterThan(sent);
    expect(network.servingNodes()).toEqual(['pe2']);
  });

  test.for<[string, (network: Network) => void, object?]>([
    [
      'the driver does not keep a dark port closed',
      ({ world }) => {
        const abilities = { pseudowires: true, controlWord: true, activeActive: true };
        world.node('pe1').input({ type: 'dataplane.ready', abilities });
      },
    ],
    ['services must stop with it', () => undefined, servicesFile({ a: 3 })],
  ])('whose link is cut is released only after the driver has answered if %s', ([, prepare, file]) => {
    const network = started(file ?? groupFile({ bundle: () => ({ revertive: true, 'revert-delay': '1s' }) }));
    prepare(network);
    network.wait(10_000);
    expect(network.servingNodes()).toEqual(['pe1']);
    const steps = recorded(network, 'pe1');
    network.act('cut', 'pe1/ac0');
    const answered = steps.findIndex(({ input }) => input.type === 'dataplane.applied');
    expect(answered).toBeGreaterThan(0);
    expect(steps.findIndex(({ unit }) => unit === 'mlacp')).toBeGreaterThanOrEqual(answered);
    expect(network.servingNodes()).toEqual(['pe2']);
  });

  test('has the oldest of its addresses in its plan, and the election announces them all', () => {
    const network = running();
    const steps = recorded(network, 'pe2');
    const ports = () => steps.flatMap(({ effects }) => effects).flatMap(({ change }) => change?.ports ?? []);
    const learn = (added: string[], removed: string[] = []): void => {
      steps.length = 0;
      network.world.node('pe1').input({ type: 'dataplane.learnt', port: 'ac0', added, removed });
      network.wait(100);
    };
    const addresses = Array.from({ length: 40 }, (_, index) => `02:00:00:00:09:${10 + index}`);
    learn(addresses.slice(0, 39));
    expect(ports()).toMatchObject([{ plan: 'loss of pe1', plannedAnnounce: addresses.slice(0, 32) }]);
    learn(addresses.slice(39));
    expect(ports()).toEqual([]);
    learn([], addresses.slice(0, 1));
    expect(ports()).toMatchObject([{ plannedAnnounce: addresses.slice(1, 33) }]);
    network.act('power-off', 'pe1');
    expect(carriedOut(network)).toEqual(['pe2: loss of pe1']);
    expect(ports().flatMap(({ announce }) => announce ?? [])).toEqual(addresses.slice(1));
  });

  test('with a VPLS has the remote PE forget its addresses in the step that opens it', () => {
    const network = started(servicesFile({ a: 3 }, () => ({ type: 'vpls' })));
    const steps = recorded(network, 'pe2');
    network.act('power-off', 'pe1');
    const { effects } = steps.find((step) => step.transitions.some(({ to }: any) => to === 'carried out'));
    expect(effects).toContainEqual(expect.objectContaining({ bytes: expect.stringMatching(EMPTY_MAC_LIST) }));
  });
});

// The network throws as soon as two members forward.
test.for([
  ['its link is cut', 'cut', 'pe2/ac0', {}],
  ['its core is cut', 'cut', 'pe2/core0', {}],
  ['it is drained', 'drain', 'pe2', {}],
  ['it stalls', 'freeze', 'pe2', {}],
  ['the third member is chosen', 'switchover', 'be1', { to: 'pe3', on: 'pe3' }],
  ['it loses its session with the third member', 'reset-tcp', 'pe2 pe3', {}],
] as const)('a plan goes stale about when it is due: %s', ([title, verb, operands, more]) => {
  const dueAfterMs = (() => {
    const network = running({ size: 3 });
    const [{ time, recordListeners }, times] = [network.world, new Array<number>()];
    const from = time.now;
    recordListeners.push(() => carriedOut(network).length > 0 && times.push(time.now - from));
    network.act('power-off', 'pe1');
    return times[0]!;
  })();
  const counts = [-20, -1, -0.2, -0.001, 0.001, 0.2, 1].map((offsetMs) => {
    const network = running({ size: 3 });
    network.act('power-off', 'pe1', {}, dueAfterMs + offsetMs);
    network.act(verb, operands, more, 8000);
    expect(network.servingNodes()).toEqual([/chosen|session/.test(title) ? expect.any(String) : 'pe3']);
    return carriedOut(network).filter((each) => each === 'pe2: loss of pe1').length;
  });
  expect(counts.at(-1)).toBe(1);
  if (verb === 'cut' || verb === 'drain') expect(counts[0]).toBe(0);
});

describe('pseudowires', () => {
  const moved = (file: object, before?: (network: Network) => void) => {
    const network = started(file);
    before?.(network);
    const [steps, atRemote] = [recorded(network, 'pe2'), recorded(network, 'pe3')];
    network.act('power-off', 'pe1');
    return { network, wildcards: wildcardsIn(steps), atRemote };
  };
  const onPlainPorts = (file: { nodes: Record<string, any> }) => {
    for (const node of [file.nodes['pe1'], file.nodes['pe2']]) {
      node.services.forEach((service: any, index: number) => {
        service.attachment = { port: 'ac9', vlan: index + 1 };
        service.redundancy = { group: 100, roid: 100 + index };
      });
    }
    return file;
  };

  test.for([
    ['follow a bundle', servicesFile({ a: 3, b: 3, c: 3 })],
    ['PW-RED elects', onPlainPorts(servicesFile({ a: 3, b: 3, c: 3 }))],
  ] as const)('that %s move with one status, and the remote PE has a plan for that', ([, file]) => {
    const { network, wildcards, atRemote } = moved(file);
    const [first] = atRemote.flatMap(({ effects }) => effects).filter(({ change }) => change?.plan);
    expect(first.change).toMatchObject({ plan: 'pe2 takes group 0', services: [] });
    expect({ wildcards, plans: carriedOut(network) }).toEqual({
      wildcards: 1,
      plans: ['pe2: loss of pe1', 'pe3: pe2 takes group 0'],
    });
    for (const name of ['a', 'b', 'c']) expect(network.servingNodes(name)).toEqual(['pe2', 'pe3']);
  });

  test.for([
    [0, 0],
    [7, 1],
  ] as const)('beside one in group %i that stays behind get %i wildcard statuses', ([groupId, count]) => {
    const file = servicesFile({ a: 3, b: 3 }, undefined, { bundles: 2 });
    for (const node of [file.nodes['pe1'], file.nodes['pe2']]) {
      node.services[1].attachment.bundle = 'be2';
      node.services[1].pseudowires[0]['group-id'] = groupId;
    }
    const { network, wildcards } = moved(file, ({ act }) => act('cut', 'pe2/ac1'));
    expect(wildcards).toBe(count);
    const roles = network.rows('pw', 'pe3').flatMap(({ peer, role }) => (peer === 'pe2' ? role : []));
    expect(roles).toEqual(['active', 'down']);
  });

  test("to another vendor's PE get a status each", () => {
    const { network, wildcards } = moved({ ...servicesFile({ a: 3, b: 3 }), foreign: ['pe3'] }, ({ wait }) =>
      wait(10_000),
    );
    expect({ wildcards, plans: carriedOut(network) }).toEqual({ wildcards: 0, plans: ['pe2: loss of pe1'] });
    expect(network.rows('pw', 'pe2').map(({ role }) => role)).toEqual(['active', 'active']);
  });
});
