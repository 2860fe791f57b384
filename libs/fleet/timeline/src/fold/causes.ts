import { READ_BACK_MS } from '@belay/dataplane';
import { AT_ONCE_MS } from '../digest/origins';
import { isForwarding } from '../digest/outbox';
import { DEEDS, DRIVER_STATE, type Change, type Origin, type Root, type SessionFact } from '../facts';
import { formatSpan } from '../format-span';
import type { FleetFacts } from './fleet-facts';
import { meetingOf } from './meetings';
import type { NodeFacts } from './node-facts';
import { presenceOf, type Presence, UNSYNCED_MS } from './presence';
import { countUpTo, lastUpTo } from './sorted';

export interface Cause {
  root: Root;
  /** When it happened, on the steady clock of the node that asked. */
  time: number;
  /** Of a stall. */
  lengthMs?: number;
}

type Via<Kind> = Origin & { via: Kind };

/** A bound on the walk, which two peers that answer each other for ever would not end. */
const MOST_HOPS = 16;
/** Clocks are compared no better than this, and a lost carrier is recorded a little after the last packet that crossed it. */
const DOUBT_MS = { clocks: 2, packets: 20 };
/** What a peer sends this soon after a command comes of that command. */
const DEED_MS = 1000;
/** A running node takes no longer to read what has reached it. */
const PROMPT_MS = 25;
/** A stall explains a timeout that comes up to this long after it. */
const THAW_MS = 6000;

const MOST_STALLS = 8;

const isLost = (state: string): boolean => state.endsWith('Down') || state === 'NON EXISTENT';

/** A stall is recorded after the thaw, so a log that is cut just after a pause may have lost that record. */
const cutOffStall = ({ name, head }: NodeFacts, missedAt: number): string | undefined =>
  (head?.pausedAt ?? Infinity) < missedAt ? `${name}'s log lacks its records after ${head?.seq}.` : undefined;

/** Finds the root of what one node heard from another, or failed to hear. It holds for one state of the facts. */
export class Causes {
  private readonly presences = new Map<NodeFacts, Presence[]>();
  private readonly found = new Map<Origin, Cause>();

  constructor(readonly fleet: FleetFacts) {}

  presenceOf(node: NodeFacts): Presence[] {
    let changes = this.presences.get(node);
    if (!changes) this.presences.set(node, (changes = presenceOf(node, this.fleet)));
    return changes;
  }

  of(node: NodeFacts, origin: Origin, hops = 0): Cause {
    if (origin.via === 'own' || hops > MOST_HOPS) return origin;
    if (origin.via === 'restart') return this.endBefore(node, node.runAt(origin.time)) ?? origin;
    let cause = this.found.get(origin);
    if (!cause) this.found.set(origin, (cause = this.across(node, origin, hops)));
    return cause;
  }

  private across(node: NodeFacts, origin: Via<'peer' | 'silence'>, hops: number): Cause {
    const peer = this.fleet.at(origin.peer);
    const unknown = (note: string): Cause => ({ time: origin.time, root: { ...origin.root, type: 'unknown', note } });
    const stall = origin.via === 'silence' ? this.stallOf(node, origin.session.heardAt, origin.time) : undefined;
    if (!peer) return stall ?? unknown(`${origin.peer.node}'s log is not here.`);
    const there = this.fleet.locate(node, origin.time, peer);
    const found =
      origin.via === 'peer' ? this.told(node, origin, peer, there, hops) : this.fate(node, origin, peer, there, stall);
    if (typeof found === 'string') return unknown(found);
    if (found && found === stall) return stall;
    const cause = found
      ? { root: found.root, time: found.time + origin.time - there, lengthMs: found.lengthMs }
      : origin;
    const meeting = origin.via === 'peer' ? meetingOf(node, origin.time, peer, there) : undefined;
    // What a peer tells as two nodes meet is no news, unless something befell it while they were apart.
    const isNoNews = meeting && (cause.root.isDecision || cause.time < (meeting.partedAt ?? -Infinity) - DEED_MS);
    return isNoNews ? this.of(node, meeting.origin, hops + 1) : cause;
  }

  /** What the logs lack of a node at a time, if anything. */
  private lackAt(node: NodeFacts, time: number): string | undefined {
    const presence = lastUpTo(this.presenceOf(node), time);
    if (!presence) return `${node.name}'s log begins later.`;
    return presence.state === 'unknown' ? presence.origin.root.note : undefined;
  }

  /** The cause, on the peer's clock, of what the peer said. */
  private told(
    node: NodeFacts,
    { object, time: toldAt }: Via<'peer'>,
    peer: NodeFacts,
    there: number,
    hops: number,
  ): Cause | string | undefined {
    const time = there + DOUBT_MS.clocks;
    const lack = this.lackAt(peer, time);
    if (lack !== undefined) return lack;
    const isSession = object?.endsWith('-session') ?? false;
    const objects =
      object === undefined ? [] : object.includes(' ') ? [object] : node.addresses.map((each) => `${object} ${each}`);
    const run = peer.runAt(time);
    const [change] = objects.flatMap((each) => {
      const changes = peer.changes.get(each) ?? [];
      const count = countUpTo(changes, time);
      // Forwarding is dated to the driver's confirmation, and the peer may have told of it before. An answer is no cause.
      const next = changes[count];
      const isAnswer = next?.origin?.via === 'peer';
      if (next && !isAnswer && isForwarding(next.state) && next.time - next.earlyMs <= time) return next;
      for (let index = count - 1, found; (found = changes[index]) && found.time >= run; index--)
        if (!isSession || this.isAnnounced(found, there)) return found;
      return [];
    });
    const deed = lastUpTo(peer.changes.get(DEEDS) ?? [], time);
    const isDeed = deed && time - deed.time < DEED_MS && deed.time >= Math.max(run, change?.origin?.time ?? 0);
    // A state that the peer already had when this node's own last changed did not set a new change off.
    const own = lastUpTo(node.changes.get(object ?? '') ?? [], toldAt - AT_ONCE_MS);
    if (!isDeed && change && own && change.time < own.time + there - toldAt - AT_ONCE_MS) return undefined;
    const { origin } = (isDeed ? deed : change) ?? {};
    if (origin) return this.of(peer, origin, hops + 1);
    if (!isSession) return change && `What led to that is before the start of ${peer.name}'s records.`;
    const hadSession = (lastUpTo(peer.about(node, 'sessions'), there - DOUBT_MS.packets)?.time ?? -Infinity) >= run;
    // A peer that has had no session with this node has started again.
    return hadSession ? undefined : (this.endBefore(peer, run) ?? `${peer.name}'s log begins later.`);
  }

  /** How the run before another one ended, or what keeps that from being known. */
  private endBefore(node: NodeFacts, run: number): Cause | undefined {
    return this.presenceOf(node).findLast((each) => each.run < run)?.origin;
  }

  /** A session that the peer took down on hearing that this node had is an echo, and no cause. */
  private isAnnounced({ object, state, origin, time }: Change, there: number): boolean {
    const isEcho = origin?.via === 'peer' && origin.object === object.split(' ')[0] && time >= there - DOUBT_MS.clocks;
    return isLost(state) && !isEcho;
  }

  private stallOf(node: NodeFacts, heardAt: number, missedAt: number): Cause | undefined {
    // The last packet may be one that waited for the stall to end, from a peer that had given up by then.
    const first = countUpTo(node.stalls, Math.max(heardAt - DOUBT_MS.packets, missedAt - THAW_MS));
    const stalls = node.stalls.slice(first, first + MOST_STALLS).filter(({ from }) => from < missedAt);
    const stall =
      stalls.find(({ lapse }) => lapse) ?? stalls.find(({ from, time }) => time - from > (missedAt - heardAt) / 4);
    return stall && { root: stall.root, time: stall.from, lengthMs: stall.time - stall.from };
  }

  /** Why a peer fell silent, on its clock. `ownStall` is a stall of the node that missed it. */
  private fate(
    node: NodeFacts,
    origin: Via<'silence'>,
    peer: NodeFacts,
    missedAt: number,
    ownStall?: Cause,
  ): Cause | string {
    const { session } = origin;
    const heardAt = missedAt - (origin.time - session.heardAt);
    const presences = this.presenceOf(peer);
    const first = countUpTo(presences, heardAt + DOUBT_MS.clocks) - 1;
    const during = presences.slice(Math.max(0, first), countUpTo(presences, missedAt + DOUBT_MS.clocks));
    const end = during.find(({ state, origin }) => state === 'off' && origin.root.type !== 'stalled');
    if (end) return end.origin;
    const lack = this.lackAt(peer, missedAt) ?? during.findLast(({ state }) => state === 'unknown')?.origin.root.note;
    if (lack !== undefined) return ownStall ?? lack;
    const stall = session.event === 'reset' ? undefined : (this.stallOf(peer, heardAt, missedAt) ?? ownStall);
    // The two ends of a control channel may also have stopped agreeing, so its silence does not convict the path.
    if (session.protocol === 'lmp') return stall ?? { time: missedAt, root: { ...origin.root, type: 'event' } };
    return (
      stall ??
      this.ownDoing(node, origin, peer, missedAt) ??
      this.unrecordedStall(node, session, peer, heardAt, missedAt) ??
      cutOffStall(peer, missedAt) ??
      this.stallBeforeDeath(node, peer, heardAt, missedAt) ??
      this.path(node, origin, peer, heardAt, missedAt)
    );
  }

  /** A peer that died soon after, with no record of having missed this node, may have lost the record of a stall. */
  private stallBeforeDeath(node: NodeFacts, peer: NodeFacts, heardAt: number, missedAt: number): string | undefined {
    const presences = this.presenceOf(peer);
    const next = presences[countUpTo(presences, missedAt)];
    if (next?.origin.root.type !== 'died' || next.time > missedAt + UNSYNCED_MS) return undefined;
    const sessions = peer.about(node, 'sessions');
    const hasNoticed = countUpTo(sessions, next.time) > countUpTo(sessions, heardAt);
    return hasNoticed ? undefined : `${peer.name} died just after, and its last records may be lost.`;
  }

  /** A silence that no path caused: a data plane had lost its state, or a reload had ended the peer's Hellos. */
  private ownDoing(
    node: NodeFacts,
    { session, time }: Via<'silence'>,
    peer: NodeFacts,
    missedAt: number,
  ): Cause | undefined {
    const heardAt = (node.stallBefore(session.heardAt)?.from ?? session.heardAt) + missedAt - time;
    const find = (facts: NodeFacts, object: string, state: string, lateMs: number): Cause | undefined => {
      const shiftMs = facts === node ? missedAt - time : 0;
      const changes = facts.changes.get(object) ?? [];
      const { origin } =
        changes
          .slice(
            countUpTo(changes, heardAt - shiftMs - DOUBT_MS.packets),
            countUpTo(changes, missedAt - shiftMs + lateMs),
          )
          .find((each) => each.state === state) ?? {};
      return origin?.via === 'own' ? { root: origin.root, time: origin.time + shiftMs } : undefined;
    };
    if (session.protocol === 'probe' || session.isOverCore)
      return find(peer, DRIVER_STATE, 'drifted', READ_BACK_MS) ?? find(node, DRIVER_STATE, 'drifted', READ_BACK_MS);
    if (session.protocol !== 'ldp' || session.event !== 'silence') return undefined;
    return node.addresses.map((each) => find(peer, `ldp-session ${each}`, 'removed', 0)).find(Boolean);
  }

  /** A running peer misses this node's BFD packets too, or else hears at once that its own were missed. */
  private unrecordedStall(
    node: NodeFacts,
    { protocol }: SessionFact,
    peer: NodeFacts,
    heardAt: number,
    missedAt: number,
  ): Cause | undefined {
    const period = lastUpTo(peer.periods, missedAt);
    if (protocol !== 'bfd' || !period || period.recordsStalls) return undefined;
    const sessions = peer.about(node, 'sessions');
    const noticed = sessions[countUpTo(sessions, heardAt)];
    if (!noticed || noticed.event === 'silence' || noticed.time < missedAt + PROMPT_MS) return undefined;
    const text = `${peer.name}'s gateway stood still for ${formatSpan(noticed.time - heardAt)}`;
    const time = heardAt + peer.leadAt(heardAt);
    return {
      time: heardAt,
      root: { ...period.origin.root, type: 'stalled', key: `${peer.name} stalled`, text, time, note: undefined },
    };
  }

  private path(
    node: NodeFacts,
    { session, root, time }: Via<'silence'>,
    peer: NodeFacts,
    heardAt: number,
    missedAt: number,
  ): Cause {
    const cutOn = ({ coreCuts }: NodeFacts, until: number): Origin | undefined => {
      const cut = session.isOverCore ? lastUpTo(coreCuts, until) : undefined;
      return cut && until - cut.time < missedAt - heardAt + DOUBT_MS.packets ? cut.origin : undefined;
    };
    const own = cutOn(node, time);
    const cut = own ? { root: own.root, time: own.time + missedAt - time } : cutOn(peer, missedAt);
    if (cut) return cut;
    const [one, other] = [node.name, peer.name].sort();
    const text = `${peer.name} was running, so the path between ${one} and ${other} failed`;
    const unheardMs = session.event === 'reset' ? 0 : missedAt - heardAt;
    // Both ends report it, and their clocks may differ, so the first one's gives its time.
    const wall = one === node.name ? root.time : missedAt + peer.leadAt(missedAt);
    return {
      time: missedAt - unheardMs,
      root: {
        ...root,
        type: 'path',
        key: `${one} path ${other}`,
        text,
        time: wall - unheardMs,
        clockOf: one,
        isPlanned: undefined,
      },
    };
  }
}
