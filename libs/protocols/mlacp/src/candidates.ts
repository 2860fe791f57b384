import { listOf, type Reason } from '@belay/actors';
import { isDerivedRoid, UNSHARED_PRIORITY } from '@belay/circuits';
import type { BundleConfig } from '@belay/config';
import { isSamePartner, type Partner } from '@belay/lacp';
import type { Member } from '@belay/redundancy';
import type { Bundle } from './bundle';
import { aggregatorByKey, aggregatorByRoid, candidateOf, type PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import type { Group, Tables } from './tables';

/** The peers that have the bundle too. Those that are not connected count as they were last known. */
export function peerCandidates(
  { name, roid }: BundleConfig,
  members: readonly Member[],
  tables: Tables,
): PeerCandidate[] {
  const candidates: PeerCandidate[] = [];
  for (const member of members) {
    const database = tables.databases.get(member.id);
    const aggregator = database && aggregatorByRoid(database, roid);
    if (aggregator) candidates.push(candidateOf(member, database, aggregator));
  }
  const bundle = tables.bundles.get(name);
  if (bundle) markMiswired(bundle, candidates);
  return candidates;
}

export const isWrongPartner = ({ config, partner }: Bundle, heard: Partner): boolean =>
  (config.partner ?? heard.system) !== heard.system || (partner !== undefined && !isSamePartner(partner, heard));

export function markMiswired(bundle: Bundle, peers: readonly PeerCandidate[]): void {
  for (const peer of peers) peer.isMiswired = peer.heard.some((port) => port.isUsable && isWrongPartner(bundle, port));
}

/** RFC 7275, 9.2.2.2. One key under two ROIDs is as bad: the CE would bundle both, and each PE believe itself alone. */
export function mismatchFor(
  { roid, key, derived }: BundleConfig,
  members: readonly Member[],
  tables: Tables,
): Reason | undefined {
  for (const { id, data } of members) {
    const database = tables.databases.get(id);
    const theirs =
      database && (aggregatorByRoid(database, roid) ?? (derived ? undefined : aggregatorByKey(database, key)))?.config;
    if (!theirs) continue;
    if (theirs.actorKey !== key) return mlacpReasons.keyMismatch(data.peer, theirs.actorKey, roid, key);
    if (theirs.roid !== roid) return mlacpReasons.roidMismatch(data.peer, theirs.roid, key, roid);
  }
  return undefined;
}

/** For each member, the bundles that it holds and that no other has, this node included. */
export function lackedBundles({ id, byRoid }: Group, members: readonly Member[], tables: Tables): string[] {
  const databases = members.map((member) => tables.databases.get(member.id));
  return members.flatMap((member, index) => {
    const database = databases[index];
    if (!database || member.state !== 'SYNCHRONIZED') return [];
    const names = Object.values(database.aggregators).flatMap((aggregator) => {
      const { roid, name, memberPortsPriority } = aggregator.config;
      const isMeantForOne = memberPortsPriority === UNSHARED_PRIORITY && isDerivedRoid(roid);
      if (roid in byRoid || isMeantForOne) return [];
      if (databases.some((other) => other && other !== database && aggregatorByRoid(other, roid))) return [];
      return candidateOf(member, database, aggregator).isHolding ? name : [];
    });
    return names.length > 0 ? `group ${id}: ${member.data.peer} carries ${listOf(names)}, which this node lacks` : [];
  });
}
