import type { Reason } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import type { Member } from '@belay/redundancy';
import { aggregatorByKey, aggregatorByRoid, candidateOf, type PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import type { Tables } from './tables';

/** The peers that have the bundle too. Those that are not connected count as they were last known. */
export function peerCandidates({ roid }: BundleConfig, members: readonly Member[], tables: Tables): PeerCandidate[] {
  const candidates: PeerCandidate[] = [];
  for (const member of members) {
    const database = tables.databases.get(member.id);
    const aggregator = database && aggregatorByRoid(database, roid);
    if (aggregator) candidates.push(candidateOf(member, database, aggregator));
  }
  return candidates;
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
