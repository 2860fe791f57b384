import { commonReasons, hasCode, type ViewRow } from '@belay/actors';
import type { AppState } from './app-connection';
import type { PeerConnection, PeerData, PeerState } from './peer-connection';
import { iccpReasons } from './reasons';

export interface IccpRow extends ViewRow {
  group: number;
  peer: string;
  state: PeerState;
  /** Text that comes from the peer, so it must be escaped wherever it is shown. */
  senderName: string | null;
  applications: Record<string, AppState>;
  lastFailure: { at: string; reason: string } | null;
  counters: Record<string, number>;
}

export function connectionRow(
  connection: Pick<PeerConnection, 'state' | 'why' | 'reason' | 'row'> & { data: Omit<PeerData, 'owesConnect'> },
  apps: { state: AppState; reason: string; data: { application: string } }[],
  counters: Record<string, number>,
): IccpRow {
  const { group, peer, senderName, lastFailure } = connection.data;
  const unconnected = connection.state === 'OPERATIONAL' ? apps.filter(({ state }) => state !== 'OPERATIONAL') : [];
  const own = hasCode(connection.why, commonReasons.configured) ? iccpReasons.noSession(peer).text : connection.reason;
  return {
    group,
    peer,
    state: connection.state,
    senderName: senderName ?? null,
    applications: Object.fromEntries(apps.map(({ data, state }) => [data.application, state])),
    lastFailure: lastFailure ?? null,
    counters,
    since: connection.row.since,
    reason: [own, ...unconnected.map(({ data, reason }) => `${data.application}: ${reason}`)].join('; '),
  };
}
