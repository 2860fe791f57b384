import { PEER_LIMITS, PEER_RATES, PeerBudget, type Kernel, type Timers } from '@belay/actors';
import { fromHex, joinTlvs, splitTlvs, toHex, type Hex, type RawTlv } from '@belay/wire';
import type { Member } from './member-machine';
import { isConnected, type Members } from './members';

/** An answer, and how many objects were searched for it. */
export interface Answer {
  tlvs: RawTlv[];
  searched: number;
}

interface Waiting {
  group: number;
  peer: string;
  /** The connection on which they came. */
  generation: number;
  requests: Hex;
}

/** Searching this many objects costs as much as sending one TLV. */
const SEARCHES_A_TLV = 8;

/**
 * Answers Synchronization Requests at the member's rate, since one of a dozen octets can ask for megabytes. Those past
 * the rate wait and are not dropped: until its answer comes, the member ignores what it asked about (RFC 7275, 9.2.2.3).
 */
export class SynchronizationRequests {
  private readonly budget: PeerBudget;
  private readonly waiting: Map<string, Waiting>;
  private readonly timers: Timers;

  constructor(
    kernel: Kernel,
    application: string,
    private readonly members: Members,
    private readonly answerTo: (member: Member, request: RawTlv) => Answer,
  ) {
    this.budget = new PeerBudget(kernel, 'synchronization', application);
    this.waiting = kernel.table('waiting-requests');
    this.timers = kernel.timers('waiting-requests', (id) => this.answerWaiting(id));
  }

  /** False if too many wait already, which calls for a NAK. */
  take(member: Member, request: RawTlv): boolean {
    const { group, peer, generation } = member.data;
    const known = this.waiting.get(member.id);
    const earlier = known?.generation === generation ? known.requests : '';
    if (earlier === '' && this.answer(member, request)) return true;
    if (earlier.length / 2 >= PEER_LIMITS.waitingRequestOctets) return false;
    this.waiting.set(member.id, { group, peer, generation, requests: earlier + toHex(joinTlvs([request])) });
    return true;
  }

  private answerWaiting(id: string): void {
    const waiting = this.waiting.get(id);
    this.waiting.delete(id);
    const member = waiting && this.members.get(waiting.group, waiting.peer);
    if (!member || !isConnected(member) || member.data.generation !== waiting.generation) return;
    const requests = splitTlvs(fromHex(waiting.requests));
    const unanswered = requests.findIndex((request) => !this.answer(member, request));
    if (unanswered >= 0) this.waiting.set(id, { ...waiting, requests: toHex(joinTlvs(requests.slice(unanswered))) });
  }

  /** False if the member must wait. The timer then runs. */
  private answer(member: Member, request: RawTlv): boolean {
    const { peer } = member.data;
    const waitMs = this.budget.waitMs(peer, PEER_RATES.synchronization);
    if (waitMs > 0) return (this.timers.start(member.id, waitMs), false);
    const { tlvs, searched } = this.answerTo(member, request);
    this.members.send(member, tlvs);
    this.budget.spend(peer, PEER_RATES.synchronization, tlvs.length + searched / SEARCHES_A_TLV);
    return true;
  }
}
