import { isoTime } from '@belay/actors';
import { type ElectionRow, isPinned } from '@belay/redundancy';
import { PSN_FAULTS } from '@belay/pseudowire';
import type { PeerCandidate } from './candidates';
import { isEligible } from './election';
import { isHolding, type RedundantObject } from './tables';

/** The service's own rows say why, and since when. */
export function electionRow(object: RedundantObject, peers: readonly PeerCandidate[]): ElectionRow {
  const { name, group, roid } = object.config;
  const role = isHolding(object) ? 'active' : isEligible(object) ? 'standby' : 'down';
  return {
    kind: 'service',
    name,
    group,
    roid,
    role,
    isPinned: isPinned(object.pin, peers),
    isPinnedToPeer: isPinned(undefined, peers),
    members: peers.map((peer) => ({
      node: peer.node,
      role: peer.isHolding ? 'active' : isEligible(peer) ? 'standby' : 'down',
      isHeard: peer.member.state === 'SYNCHRONIZED',
      carried: peer.remoteState & PSN_FAULTS || peer.isMtuTooSmall ? 0 : 1,
    })),
    since: isoTime(0),
    reason: `${name} is ${role}`,
  };
}
