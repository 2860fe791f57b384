import { expect, test } from 'vitest';
import { groupFile, networkOf } from './network.fixture';

const METICULOUS = { authentication: { type: 'meticulous-keyed-sha1', 'key-file': 'bfd.key' } };

function members(bfd: object, seed: number) {
  const network = networkOf(groupFile({ peer: () => ({ bfd }) }), { seed });
  const { world, rows, wait } = network;
  return {
    ...network,
    route(there: number, back: number): void {
      world.paths.get('pe1', 'pe2').routers = there;
      world.paths.get('pe2', 'pe1').routers = back;
    },
    sessions: () => ['pe1', 'pe2'].map((node) => rows('bfd', node)[0]),
    /** The kinds of BFD packet that the next second brings. */
    kinds(): string[] {
      const seen = new Set<string>();
      world.tap = (_, { via }) => void (via.startsWith('bfd') && seen.add(via));
      wait(1000);
      return [...seen];
    },
  };
}

test.each([
  { there: 0, back: 0, via: 'bfd' },
  { there: 3, back: 3, via: 'bfd-multihop' },
  { there: 0, back: 1, via: 'bfd-multihop' },
  { there: 1, back: 0, via: 'bfd-multihop' },
])(
  'with $there routers on the way there and $back back, members settle on $via at the first try',
  ({ there, back, via }) => {
    for (let seed = 1; seed <= 10; seed++) {
      const { world, route, wait, sessions, kinds } = members({}, seed);
      route(there, back);
      world.startAll(3000);
      wait(5000);
      const up = { state: 'Up', lastFailure: null, detectionMs: 150 };
      expect({ sessions: sessions(), kinds: kinds() }).toMatchObject({ sessions: [up, up], kinds: [via] });
    }
  },
);

test.each([{}, METICULOUS])('BFD with %o comes back when neighbours become distant, and nothing moves', (bfd) => {
  for (const [seed, [there, back]] of (
    [
      [2, 2],
      [0, 2],
      [2, 0],
    ] as const
  ).entries()) {
    const { world, route, wait, sessions, kinds, outages } = members(bfd, seed);
    route(0, 0);
    world.startAll();
    wait(5000);
    outages();
    route(there, back);
    wait(10_000);
    expect({ sessions: sessions(), kinds: kinds(), outages: outages() }).toMatchObject({
      sessions: [{ state: 'Up' }, { state: 'Up' }],
      kinds: ['bfd-multihop'],
      outages: [],
    });
  }
});
