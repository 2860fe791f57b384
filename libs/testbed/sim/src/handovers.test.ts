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
    const { advanceUntil, held, drain, wait } = draining();
    const mostOut = (end: number[]): number => {
      let most = 0;
      advanceUntil(() => {
        const [first, second] = held() as [number, number];
        most = Math.max(most, COUNT - first - second);
        return String([first, second]) === String(end);
      });
      expect(held()).toEqual(end);
      return most;
    };
    const away = mostOut([0, COUNT]);
    wait();
    drain(false);
    for (const most of [away, mostOut([COUNT, 0])]) expect(most).toBe(100);
  });

  test('stay if the peer fails while some wait', () => {
    const { advanceUntil, held, act } = draining();
    advanceUntil(() => held()[0]! < COUNT);
    expect(held()).toEqual([COUNT - 100, 0]);
    act('power-off', 'pe2', {}, 5000);
    expect(held()[0]).toBe(COUNT);
  });
});
