import { refuse, type Kernel, type Reason, type Reply } from '@belay/actors';
import {
  clampPriority,
  isChosen,
  isForeign,
  LAST_RESORT,
  PINNED,
  redundancyReasons,
  type Member,
  type Members,
  type Pins,
} from '@belay/redundancy';
import { priorityNotice } from './advertisement';
import type { Bundle } from './bundle';
import { whyBetterElsewhere } from './carried-services';
import type { Priorities } from './priority';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import { peerCandidates } from './candidates';
import type { Tables } from './tables';
import type { PortPriority } from './messages';

/** On the wire, a switchover is a Port Priority request for priority 0, and a request for any other lifts it. */
export class Switchovers {
  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly priorities: Priorities,
    private readonly pins: Pins,
  ) {}

  /** Undefined if `object` names no bundle. */
  command(object: string, to: string | undefined): Reply | undefined {
    const bundle = this.tables.bundles.get(object);
    if (!bundle) return undefined;
    const { name, mode } = bundle.config;
    if (to !== undefined && mode === 'active-active')
      return refuse(`${name} is active-active: every member forwards it.`);
    const peers = this.peersOf(bundle);
    const peer = peers.find(({ node }) => node === to);
    const refusal = this.pins.refusal(bundle.group, name, to, peers, (node) =>
      node === this.kernel.node ? this.whyUnready(bundle) : this.whyPeerUnready(bundle, peer),
    );
    if (refusal) return refusal;
    this.tables.staleBundles.add(name);
    if (to === undefined) return this.clear(bundle);
    if (peer) {
      this.pins.set(name, bundle, false, mlacpReasons.switchedOver(to));
      this.priorities.ask(peer, PINNED);
    } else this.take(bundle, redundancyReasons.asked());
    const verb = bundle.shown.activeNode === to ? 'stays on' : 'moves to';
    return { ok: true, message: `${name} ${verb} ${to}, until --clear or until ${to} fails.` };
  }

  requested(member: Member, bundle: Bundle, { lastPriority, currentPriority }: PortPriority): void {
    const { peer } = member.data;
    this.tables.staleBundles.add(bundle.config.name);
    if (currentPriority === PINNED) {
      if (bundle.eligibleFrom !== undefined) this.take(bundle, redundancyReasons.askedOnPeer(peer));
    } else if (bundle.pin === 'held' && lastPriority !== PINNED) {
      // The peer asked before it had heard of the switchover, so the switchover stands.
      if (bundle.advertised) this.members.send(member, [priorityNotice(bundle.advertised)]);
    } else {
      this.pins.set(bundle.config.name, bundle, false, redundancyReasons.peerAsked(peer));
      if (isForeign(member)) bundle.imposed = { priority: currentPriority, peer };
      else if (isChosen(bundle)) bundle.demotedTo = clampPriority(currentPriority);
      else bundle.priority = Math.max(bundle.priority, currentPriority);
    }
  }

  private whyUnready(bundle: Bundle): string | undefined {
    if (bundle.eligibleFrom === undefined) return bundle.shown.reason;
    const { level, reason } = this.members.fitness(bundle.group);
    const blocking = isChosen(bundle) ? undefined : this.members.blockingPeer(bundle.group);
    return (whyBetterElsewhere(bundle) ?? (level === 'fit' ? blocking : reason))?.text;
  }

  private whyPeerUnready({ group }: Bundle, peer: PeerCandidate | undefined): string | undefined {
    if (!peer) return 'it has no bundle with this ROID';
    if (peer.isMiswired) return 'its port leads to another CE';
    if (peer.priority === LAST_RESORT)
      return 'it is drained, isolated or recovering, it has lost pseudowires, or its CE did not follow';
    return peer.isEligible ? this.members.blockingPeer(group)?.text : 'its links cannot forward';
  }

  private clear(bundle: Bundle): Reply {
    const { name } = bundle.config;
    bundle.imposed = undefined;
    const wasPinned = bundle.pin ?? this.peersOf(bundle).some(({ priority }) => priority === PINNED);
    this.pins.set(name, bundle, false, redundancyReasons.switchoverCleared());
    this.liftOthers(bundle);
    return { ok: true, message: `${name} is ${wasPinned ? 'no longer' : 'not'} switched over.` };
  }

  private take(bundle: Bundle, reason: Reason): void {
    if (bundle.pin !== 'held') bundle.isStalled = bundle.demotedTo = bundle.imposed = undefined;
    this.pins.set(bundle.config.name, bundle, true, reason);
    this.liftOthers(bundle);
    // Another vendor's PE need not give way until it is asked to (RFC 7275, 9.2.2.4).
    for (const peer of this.peersOf(bundle))
      if (peer.isForeign && peer.isHolding && peer.priority !== PINNED)
        this.priorities.ask(peer, clampPriority(peer.priority + 1));
  }

  private liftOthers(bundle: Bundle): void {
    for (const peer of this.peersOf(bundle))
      if (peer.priority === PINNED) this.priorities.ask(peer, clampPriority(peer.configured));
  }

  private peersOf({ config, group }: Bundle): PeerCandidate[] {
    return peerCandidates(config, this.members.of(group), this.tables);
  }
}
