import type { Kernel, Timers } from '@belay/actors';
import { isChosen, LAST_RESORT, TURN_MS, Turns, type Members } from '@belay/redundancy';
import { isForwarding, type Bundle } from './bundle';
import { beats, type Candidate } from './election';
import type { PeerCandidate } from './peer-database';
import type { Tables } from './tables';

/** How long another vendor's member may forward beside this node, though it ranks worse, before this node gives way. */
const OVERLAP_MS = 2000;

const isConnectedForeigner = ({ isForeign, member }: PeerCandidate): boolean =>
  isForeign && member.state === 'SYNCHRONIZED';

/** Bounds what a bundle waits for from members of other vendors, whose priority does not say what they will do. */
export class ForeignMembers {
  private readonly turns: Turns;
  private readonly overlap: Timers;

  constructor(kernel: Kernel, tables: Tables, members: Members) {
    this.turns = new Turns(kernel, members, (name) => void tables.staleBundles.add(name));
    this.overlap = tables.timers('foreign-overlap', { overlap: 'due' });
  }

  /** The candidates that count in the election: without those that should take the bundle, and do not. */
  contenders(bundle: Bundle, own: Candidate, peers: readonly PeerCandidate[]): readonly PeerCandidate[] {
    const { config, eligibleFrom, lastHolder } = bundle;
    const isTaken = peers.some((peer) => (peer.isForeign ? peer.isForwarding : peer.isHolding));
    const isOpen = eligibleFrom !== undefined && !isTaken;
    const idle = peers.filter(
      (peer) => isOpen && isConnectedForeigner(peer) && (peer.isHolding || (peer.isEligible && beats(peer, own))),
    );
    // A member that has merely come back need not revert (RFC 7275, 9.2.2.4), so a holder gives way only on a sign.
    const isOutranked = own.priority > own.configured || bundle.imposed !== undefined;
    const awaited = idle.filter(
      (peer) => !isChosen(bundle) || isOutranked || peer.isHolding || peer.priority < peer.configured,
    );
    const signs = awaited.map(({ node, priority, isHolding }) => `${node} ${priority} ${isHolding}`);
    const subject = `${signs} ${own.priority === LAST_RESORT} ${bundle.imposed?.priority}`;
    const lengthMs = awaited.some(({ isHolding }) => isHolding)
      ? TURN_MS.open
      : awaited.every(({ node }) => node === lastHolder)
        ? TURN_MS.release
        : TURN_MS.take;
    const members = awaited.map(({ member }) => member);
    const isOver = this.turns.isOver(config.name, bundle, members, subject, lengthMs);
    if (idle.length === 0) return peers;
    return peers.filter((peer) => !idle.includes(peer) || (!isOver && awaited.includes(peer)));
  }

  /** A member that has forwarded beside this node for too long. */
  unyielding(bundle: Bundle, peers: readonly PeerCandidate[]): PeerCandidate | undefined {
    const { name, mode } = bundle.config;
    const isExclusive = mode !== 'active-active' && isChosen(bundle) && isForwarding(bundle);
    const peer = isExclusive ? peers.find((each) => each.isForwarding && isConnectedForeigner(each)) : undefined;
    if (peer && !bundle.overlap) this.overlap.start(name, OVERLAP_MS);
    else if (!peer && bundle.overlap) this.overlap.stop(name);
    bundle.overlap = peer && (bundle.overlap ?? 'waiting');
    return bundle.overlap === 'due' ? peer : undefined;
  }
}
