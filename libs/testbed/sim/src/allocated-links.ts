import { hasTrafficOn, interfaceOf, nodeOf } from '@belay/lab';
import type { LmpRow } from '@belay/lmp';
import type { World } from './world';

/** Describes the first data link that a node calls free while it carries traffic, or allocated while it carries none. */
export function wrongAllocation(world: World): string | undefined {
  for (const { node: name, teLinks } of world.view<LmpRow>('lmp')) {
    const node = world.node(name);
    for (const { id, state, interface: own } of teLinks.flatMap(({ dataLinks }) => dataLinks)) {
      const farEnd = world.physical.wiring.farEnd(`${name}/${own}`);
      if (farEnd === undefined || (state !== 'Up/Free' && state !== 'Up/Alloc')) continue;
      const far = world.node(nodeOf(farEnd));
      // A reload may free the link or forget it, and a foreign neighbour then drops its traffic as the RFC tells it to.
      if (far.isForeign && node.wasReloaded) continue;
      const hasTraffic = hasTrafficOn(node.config, own as string) || hasTrafficOn(far.config, interfaceOf(farEnd));
      if (hasTraffic !== (state === 'Up/Alloc'))
        return `${name} calls data link ${id} ${state}, and it carries ${hasTraffic ? 'traffic' : 'none'}`;
    }
  }
  return undefined;
}
