import { commonReasons, hasCode, type ActorOf, type ViewRow } from '@belay/actors';
import type { BfdState } from './messages';
import { bfdReasons } from './reasons';
import type { bfdSession, SessionData } from './session';

export interface BfdRow extends ViewRow {
  peer: string;
  path: 'primary' | 'backup' | 'core';
  /** Null for the session over the core. */
  address: string | null;
  state: BfdState;
  remoteState: BfdState | null;
  /** How long a silence takes the session down; null unless it is Up. */
  detectionMs: number | null;
  /** Present while the peer does not use the configured key yet, so that the old one is accepted too. */
  keyPending?: true;
  lastFailure: { at: string; reason: string } | null;
  counters: Record<string, number>;
}

type Shown = Pick<ActorOf<typeof bfdSession>, 'state' | 'why' | 'row'>;

export function bfdRow(
  session: Shown & { data: Omit<SessionData, 'discriminator' | 'diagnostic'> },
  counters: Record<string, number>,
): BfdRow {
  const { peer, path, config, remote, refusal, lastFailure } = session.data;
  const isUp = session.state === 'Up';
  const unheard =
    session.state === 'Down' && hasCode(session.why, commonReasons.configured) && bfdReasons.unheard(peer);
  return {
    peer,
    path,
    address: path === 'core' ? null : config.address,
    state: session.state,
    remoteState: remote?.state ?? null,
    detectionMs:
      isUp && remote
        ? (remote.detectMult * Math.max(Math.round(config.intervalMs * 1000), remote.desiredMinTxUs)) / 1000
        : null,
    ...(session.data.isKeyPending && { keyPending: true }),
    lastFailure: lastFailure ?? null,
    counters,
    since: session.row.since,
    reason: !isUp && refusal ? bfdReasons.discarded(peer, refusal).text : (unheard || session.why).text,
  };
}
