import { hopsOf } from '@belay/config';
import { SeededChoices } from './seeded-choices';
import type { World } from './world';

/** How many routers are on the way there and on the way back. Routes need not be symmetric. */
const LAYOUTS = [
  [0, 0],
  [0, 0],
  [2, 2],
  [0, 1],
  [1, 0],
] as const;

/** Draws the routers between each two peers, but for those whose BFD is set to single-hop, which are neighbours. */
export function placeRouters({ scenario: { nodes }, paths, options }: World): void {
  const choices = new SeededChoices(options.seed, 'routers');
  for (const { name, peers } of nodes) {
    for (const peer of peers.filter((each) => each.name > name)) {
      const back = nodes.find((each) => each.name === peer.name)?.peers.find((each) => each.name === name);
      for (const [path, key] of [
        ['primary', 'bfd'],
        ['backup', 'backup'],
      ] as const) {
        if ([peer[key], back?.[key]].some((session) => session && hopsOf(session) === 'one')) continue;
        [paths.get(name, peer.name, path).routers, paths.get(peer.name, name, path).routers] = choices.pick(LAYOUTS);
      }
    }
  }
}
