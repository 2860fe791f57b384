import type { ViewRow } from '@belay/actors';
import { SILENCE_HINT } from './connector';
import { adjacencyFor, type Peer } from './discovery';
import { formatIdentifier } from './pdu';
import type { LdpSession, SessionData, SessionState } from './session';

export interface LdpRow extends ViewRow {
  peer: string;
  address: string;
  state: SessionState;
  role: SessionData['role'];
  dedicated: boolean;
  /** The peer's LDP Identifier, as its Hellos give it. */
  ldpId: string | null;
  authentication: 'md5' | 'none';
  /** As agreed; null unless the session is operational. */
  keepAliveMs: number | null;
  maxPduLength: number | null;
  lastFailure: SessionData['lastFailure'] | null;
  counters: Record<string, number>;
}

function whyDown(session: LdpSession, peer: Peer): string {
  const { dedicated, role, lastFailure } = session.data;
  if (peer.endpoints.shutdown) return 'the peer is shut down in the configuration';
  if (!adjacencyFor(peer, dedicated)) {
    if (peer.refusal) return `Hellos from ${peer.name} are discarded: ${peer.refusal}`;
    return lastFailure ? session.reason : `no Hello from ${peer.name} yet`;
  }
  if (role === 'active') return session.reason === 'configured' ? `connecting to ${peer.name}` : session.reason;
  const waiting = `waiting for ${peer.name} to connect; if it does not, ${SILENCE_HINT}`;
  return lastFailure ? `${lastFailure.reason}; ${waiting}` : waiting;
}

export function sessionRow(session: LdpSession, peer: Peer, counters: Record<string, number>): LdpRow {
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
    reason: session.state === 'NON EXISTENT' ? whyDown(session, peer) : session.reason,
  };
}
