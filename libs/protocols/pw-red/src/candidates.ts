import type { Roid } from '@belay/config';
import { PwStatusBit } from '@belay/pseudowire';
import { clampPriority, isForeign, PINNED, type Member } from '@belay/redundancy';
import { isEligible, type Candidate } from './election';
import type { ObjectConfig } from './settings';
import { NO_STATE, type Tables } from './tables';

export type PeerCandidate = Candidate & { member: Member; isHolding: boolean; isMtuTooSmall?: true };

export function ownCandidate(
  tables: Tables,
  node: string,
  config: ObjectConfig,
  override?: number,
  localState = NO_STATE,
  remoteState = 0,
): Candidate {
  let [priority, worstPriority] = [Infinity, 0];
  for (const pseudowire of config.pseudowires) {
    priority = Math.min(priority, override ?? clampPriority(pseudowire.priority));
    worstPriority = Math.max(worstPriority, override ?? clampPriority(pseudowire.priority));
  }
  return {
    node,
    address: tables.addressOf(node),
    priority,
    worstPriority,
    modes: [config.mode],
    localState,
    remoteState,
  };
}

export function peerCandidates(tables: Tables, members: readonly Member[], roid: Roid): PeerCandidate[] {
  const candidates: PeerCandidate[] = [];
  for (const member of members) {
    const known = tables.peerObject(member, roid);
    if (!known) continue;
    const { peer } = member.data;
    const { local = NO_STATE, remote = 0, isMtuTooSmall } = known.state ?? {};
    const candidate: PeerCandidate = {
      member,
      // Only Belay keeps the standby bit clear until it has really stopped. Another PE has stopped if it has a fault.
      isHolding: !(local & PwStatusBit.standby) && (!isForeign(member) || isEligible({ localState: local })),
      isMtuTooSmall,
      node: peer,
      address: tables.addressOf(peer),
      priority: Infinity,
      worstPriority: 0,
      modes: [],
      localState: local,
      remoteState: remote,
    };
    for (const { priority, mode } of Object.values(known.pseudowires)) {
      candidate.priority = Math.min(candidate.priority, priority);
      candidate.worstPriority = Math.max(candidate.worstPriority, priority);
      candidate.modes.push(mode);
    }
    // A member that has given its state and no priority keeps the object if it has it, and otherwise ranks last.
    if (candidate.modes.length === 0 && candidate.isHolding) candidate.priority = PINNED - 1;
    candidates.push(candidate);
  }
  return candidates;
}
