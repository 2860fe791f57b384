import { describe, expect, test } from 'vitest';
import { started } from './customer.fixture';
import { groupFile } from './network.fixture';

const COUNT = 130;

function pseudowiresFile() {
  const services = (peers: string[], keys: (roid: number) => object) =>
    Array.from({ length: COUNT }, (_, index) => ({
      name: `s${index + 1}`,
      pseudowires: peers.map((peer) => ({ peer, 'pw-id': index + 1 })),
      ...keys(index + 1),
    }));
  const nodeOf = (own: number) => ({
    'router-id': `10.0.0.${own}`,
    peers: Object.fromEntries(
      [1, 2, 3].flatMap((each) => (each === own ? [] : [[`pe${each}`, { address: `10.0.0.${each}` }]])),
    ),
    ...(own < 3 && { 'redundancy-groups': [{ id: 1, members: ['pe1', 'pe2'] }] }),
    services:
      own < 3
        ? services(['pe3'], (roid) => ({ redundancy: { group: 1, roid } }))
        : services(['pe1', 'pe2'], () => ({})),
  });
  return { nodes: { pe1: nodeOf(1), pe2: nodeOf(2), pe3: nodeOf(3) } };
}

describe.each([
  ['services', pseudowiresFile],
  ['bundles', () => groupFile({ bundles: COUNT, bundle: () => ({ revertive: true, 'revert-delay': '1s' }) })],
])('%s that work', (_, fileOf) => {
  function draining() {
    const network = started(fileOf());
    const { world } = network;
    const held = () => ['pe1', 'pe2'].map((name) => world.node(name).sequencer?.carried().length ?? 0);
    const drain = (drained: boolean, stage?: 'first') =>
      world.node('pe1').command({ type: 'drain', drained, lasting: true, stage });
    const advanceUntil = (isDone: () => boolean): void => {
      for (const end = world.time.now + 3000; !isDone() && world.time.now < end;) world.time.advance(0.1);
    };
    expect(held()).toEqual([COUNT, 0]);
    drain(true, 'first');
    return { ...network, held, drain, advanceUntil };
  }

  test('move a hundred at a time in a drain, and so they do back', () => {
    const { world, held, drain, wait } = draining();
    const closings: string[] = [];
    world.recordListeners.push((record) => {
      const closed = (record.kind === 'step' ? record.transitions : []).filter(
        ({ kind, from }) =>
          (kind === 'service' && from === 'active') || (kind === 'aggregator' && from === 'forwarding'),
      );
      if (closed.length > 0 && record.node !== 'pe3') closings.push(`${record.node} ${closed.length}`);
    });
    wait();
    expect(held()).toEqual([0, COUNT]);
    drain(false);
    wait(5000);
    expect(held()).toEqual([COUNT, 0]);
    expect(closings).toEqual(['pe1 100', 'pe1 30', 'pe2 100', 'pe2 30']);
  });

  test('stay if the peer fails while some wait', () => {
    const { advanceUntil, held, act } = draining();
    advanceUntil(() => held()[0]! < COUNT);
    expect(held()).toEqual([COUNT - 100, 0]);
    act('power-off', 'pe2', {}, 5000);
    expect(held()[0]).toBe(COUNT);
  });
});
