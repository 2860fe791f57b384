import type { Reason } from '@belay/actors';
import type { Roid } from '@belay/config';
import { ordinary, type Member } from '@belay/redundancy';
import { mismatchBetween, type Bid } from './election';
import type { ObjectConfig } from './settings';
import { NO_STATE, type Tables } from './tables';

export type Rival = Bid & { member: Member };

export function ownBid(
  tables: Tables,
  node: string,
  config: ObjectConfig,
  override?: number,
  localState = NO_STATE,
  remoteState = 0,
): Bid {
  let [priority, worstPriority] = [Infinity, 0];
  for (const pseudowire of config.pseudowires) {
    priority = Math.min(priority, override ?? ordinary(pseudowire.priority));
    worstPriority = Math.max(worstPriority, override ?? ordinary(pseudowire.priority));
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

export function rivalsFor(tables: Tables, members: readonly Member[], roid: Roid): Rival[] {
  const rivals: Rival[] = [];
  for (const member of members) {
    const known = tables.peerObject(member, roid);
    if (!known) continue;
    const { peer } = member.data;
    const { local = NO_STATE, remote = 0 } = known.state ?? {};
    const rival: Rival = {
      member,
      node: peer,
      address: tables.addressOf(peer),
      priority: Infinity,
      worstPriority: 0,
      modes: [],
      localState: local,
      remoteState: remote,
    };
    for (const { priority, mode } of Object.values(known.pseudowires)) {
      rival.priority = Math.min(rival.priority, priority);
      rival.worstPriority = Math.max(rival.worstPriority, priority);
      rival.modes.push(mode);
    }
    rivals.push(rival);
  }
  return rivals;
}

export function mismatchAmong(own: Bid, rivals: readonly Rival[]): Reason | undefined {
  for (const rival of rivals) {
    const mismatch = mismatchBetween(own, rival);
    if (mismatch) return mismatch;
  }
  return undefined;
}
