import { commonReasons, hasCode, type Reason, type ViewRow } from '@belay/actors';
import { adjacencyFor, type Peer } from './discovery';
import { formatIdentifier } from './messages';
import { ldpReasons } from './reasons';
import type { LdpSession, Link, SessionData, SessionState } from './session';

export interface LdpRow extends ViewRow {
  peer: string;
  address: string;
  state: SessionState;
  role: 'active' | 'passive';
  dedicated: boolean;
  /** The peer's LDP Identifier, as its Hellos give it. */
  ldpId: string | null;
  authentication: 'md5' | 'none';
  /** The negotiated value, or null unless the session is operational. */
  keepAliveMs: number | null;
  maxPduLength: number | null;
  lastFailure: { at: string; reason: string } | null;
  counters: Record<string, number>;
}

type ShownPeer = Omit<Peer, 'config' | 'sequence'>;
type ShownSession = Pick<LdpSession, 'state' | 'why' | 'reason' | 'row'> & {
  data: Pick<SessionData, 'role' | 'dedicated' | 'lastFailure'> & { link?: Pick<Link, 'keepAliveMs' | 'maxPduLength'> };
};

function whyDown(session: ShownSession, peer: ShownPeer): Reason {
  const { dedicated, role, lastFailure } = session.data;
  if (peer.endpoints.shutdown) return ldpReasons.peerShutDown();
  if (!adjacencyFor(peer, dedicated)) {
    if (peer.refusal) return ldpReasons.hellosDiscarded(peer.name, peer.refusal);
    return lastFailure ? session.why : ldpReasons.noHelloYet(peer.name);
  }
  if (role === 'active')
    return hasCode(session.why, commonReasons.configured) ? ldpReasons.connecting(peer.name) : session.why;
  return ldpReasons.awaitingConnection(peer.name, lastFailure?.reason ?? null);
}

export function ldpRow(session: ShownSession, peer: ShownPeer, counters: Record<string, number>): LdpRow {
  const { role, dedicated, link, lastFailure } = session.data;
  const agreed = session.state === 'OPERATIONAL' ? link : undefined;
  const adjacency = adjacencyFor(peer, dedicated);
  return {
    peer: peer.name,
    address: peer.endpoints.address,
    state: session.state,
    role,
    dedicated,
    ldpId: adjacency ? formatIdentifier(adjacency) : null,
    authentication: peer.endpoints.isSigned ? 'md5' : 'none',
    keepAliveMs: agreed?.keepAliveMs ?? null,
    maxPduLength: agreed?.maxPduLength ?? null,
    lastFailure: lastFailure ?? null,
    counters,
    since: session.row.since,
    reason: session.state === 'NON EXISTENT' ? whyDown(session, peer).text : session.reason,
  };
}
