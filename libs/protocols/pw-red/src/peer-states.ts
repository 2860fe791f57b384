import { FAULTS, PwStatusBit } from '@belay/pseudowire';
import type { PeerObject, PeerState } from './tables';

const badness = ({ local, remote }: PeerState): number =>
  (local & FAULTS ? 4 : 0) + (local & PwStatusBit.standby ? 2 : 0) + (remote & FAULTS ? 1 : 0);
const bestFirst = (states: readonly PeerState[]): PeerState[] => states.toSorted((a, b) => badness(a) - badness(b));

/** A State TLV reports a change, so it is of no pseudowire that has that state already. The worst other is assumed. */
function replaceOne(states: PeerState[], state: PeerState): PeerState[] {
  const index = states.findLastIndex(({ local, remote }) => local !== state.local || remote !== state.remote);
  return index < 0 ? states : bestFirst(states.with(index, state));
}

/**
 * A State TLV names only the ROID (RFC 7275, 7.1.4), and another vendor's member may send one for each pseudowire. The
 * object then has the state of the best. `heard` are those of one message, or of a synchronization so far. Returns false
 * if they leave it open whether the pseudowire that was best has changed.
 */
export function takeStates(known: PeerObject, heard: readonly PeerState[]): boolean {
  const fresh = heard.slice(-Math.max(1, Object.keys(known.pseudowires).length));
  const before = known.states ?? [];
  const states = fresh.length >= before.length ? bestFirst(fresh) : fresh.reduce(replaceOne, before);
  known.state = states[0];
  known.states = states.length > 1 ? states : undefined;
  return fresh.includes(states[0] as PeerState);
}
