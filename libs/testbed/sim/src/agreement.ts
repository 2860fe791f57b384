import type { MlacpRow } from '@belay/mlacp';
import type { PseudowireRow } from '@belay/pseudowire';
import { wrongAllocation } from './allocated-links';
import type { World } from './world';

const isBelay = ({ nodes }: World, name: string): boolean => nodes.get(name)?.isForeign === false;

function overBundles(world: World): string | undefined {
  const rows = world.view<MlacpRow>('mlacp');
  const byName = new Map(rows.map((row) => [`${row.node} ${row.bundle}`, row]));
  for (const { node, bundle, peers, systemId, mac } of rows) {
    for (const peer of peers) {
      const own = byName.get(`${peer.node} ${peer.bundle}`);
      if (!isBelay(world, peer.node) || (own && own.role === 'disabled')) continue;
      const believed = [peer.role, peer.priority, systemId, mac, peer.synchronized];
      const actual = [own?.role, own?.priority, own?.systemId, own?.mac, true];
      if (String(believed) !== String(actual))
        return `${node} believes ${believed} of ${peer.node}'s ${bundle}, which has ${actual}`;
    }
  }
  return undefined;
}

function overPseudowires(world: World): string | undefined {
  const rows = world.view<PseudowireRow>('pw');
  for (const { node, service, peer, pwId, generalized, remoteLabel, remoteStatus } of rows) {
    if (remoteLabel === null || peer === null || !isBelay(world, peer)) continue;
    const far = rows.find((row) => row.node === peer && row.localLabel === remoteLabel);
    const believed = [node, pwId, generalized?.taii, remoteStatus];
    const actual = [far?.peer, far?.pwId, far?.generalized?.saii, far?.localStatus];
    if (String(believed) !== String(actual))
      return `${node} believes ${believed} of ${peer}'s label ${remoteLabel} for ${service}, which has ${actual}`;
  }
  return undefined;
}

/** Describes the first thing that one node wrongly believes of another's bundles, pseudowires or data links. */
export const disagreement = (world: World): string | undefined =>
  overBundles(world) ?? overPseudowires(world) ?? wrongAllocation(world);
