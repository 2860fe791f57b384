import { findObject, refuse, type Kernel, type Reason, type Reply } from '@belay/actors';
import { clampPriority, PINNED, LAST_RESORT, type Member, type Members } from '@belay/redundancy';
import { priorityNotice } from './advertisement';
import type { Bundle } from './bundle';
import { whyBetterElsewhere } from './carried-services';
import type { Priorities } from './priority';
import type { PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import { peerCandidates } from './candidates';
import type { Tables } from './tables';
import type { PortPriority } from './messages';

/** An operator's switchover, from either PE, is a Port Priority request for priority 0; any other lifts it. */
export class Switchovers {
  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly priorities: Priorities,
  ) {}

  /** Undefined if `object` names no bundle. */
  command(object: string, to: string | undefined): Reply | undefined {
    const bundle = findObject(this.tables.bundles, object);
    if (!bundle || 'ok' in bundle) return bundle;
    this.tables.staleBundles.add(bundle.config.name);
    return to === undefined ? this.clear(bundle) : this.move(bundle, to);
  }

  requested(member: Member, bundle: Bundle, { lastPriority, currentPriority }: PortPriority): void {
    const { peer } = member.data;
    this.tables.staleBundles.add(bundle.config.name);
    if (currentPriority === PINNED) {
      if (bundle.wasEligible) this.take(bundle, mlacpReasons.askedOnPeer(peer));
    } else if (bundle.pin === 'held' && lastPriority !== PINNED) {
      // The request crossed the switchover, which stands.
      if (bundle.advertised) this.members.send(member, [priorityNotice(bundle.advertised)]);
    } else {
      this.priorities.pin(bundle, false, mlacpReasons.peerAsked(peer));
      if (bundle.claim) bundle.demotedTo = clampPriority(currentPriority);
      else bundle.priority = Math.max(bundle.priority, currentPriority);
    }
  }

  private move(bundle: Bundle, to: string): Reply {
    const { name, mode } = bundle.config;
    const { node } = this.kernel;
    if (mode === 'active-active') return refuse(`${name} is active-active: every member forwards it.`);
    if (to !== node && !this.members.get(bundle.group, to)) {
      const names = [node, ...this.members.of(bundle.group).map(({ data }) => data.peer)];
      return refuse(`${to} is no member of ${name}'s group. Choose from ${names.join(', ')}.`);
    }
    const candidate = this.candidates(bundle).find((each) => each.node === to);
    const unready = to === node ? this.whyUnready(bundle) : this.whyPeerUnready(bundle, to, candidate);
    if (unready) return refuse(`${to} is not ready for ${name}: ${unready}.`);
    if (candidate) {
      this.priorities.pin(bundle, false, mlacpReasons.switchedOver(to));
      this.priorities.ask(candidate, PINNED);
    } else this.take(bundle, mlacpReasons.asked());
    const verb = bundle.shown.activeNode === to ? 'stays on' : 'moves to';
    return { ok: true, message: `${name} ${verb} ${to}, until --clear or until ${to} fails.` };
  }

  private whyUnready(bundle: Bundle): string | undefined {
    const { level, reason } = this.members.fitness(bundle.group);
    if (!bundle.wasEligible) return bundle.shown.reason;
    const worse = whyBetterElsewhere(bundle);
    if (worse) return worse.text;
    return level !== 'fit' ? reason.text : bundle.claim ? undefined : this.members.blockingPeer(bundle.group)?.text;
  }

  private whyPeerUnready({ group }: Bundle, peer: string, candidate: PeerCandidate | undefined): string | undefined {
    const member = this.members.get(group, peer) as Member;
    if (member.state !== 'SYNCHRONIZED') return `it is not synchronized (${member.reason})`;
    if (!candidate) return 'it has no bundle with this ROID';
    if (candidate.priority === LAST_RESORT)
      return 'it is drained, isolated or recovering, it has lost pseudowires, or its CE did not follow';
    return candidate.isEligible ? this.members.blockingPeer(group)?.text : 'its links cannot forward';
  }

  private clear(bundle: Bundle): Reply {
    const { name } = bundle.config;
    const pinned = this.candidates(bundle).filter(({ priority }) => priority === PINNED);
    const silent = pinned.find(({ member }) => member.state !== 'SYNCHRONIZED');
    if (silent) return refuse(`${name} is switched over to ${silent.node}, which is not connected. Clear it there.`);
    if (!bundle.pin && pinned.length === 0) return { ok: true, message: `${name} is not switched over.` };
    this.priorities.pin(bundle, false, mlacpReasons.switchoverCleared());
    this.liftOthers(bundle);
    return { ok: true, message: `${name} is no longer switched over.` };
  }

  private take(bundle: Bundle, reason: Reason): void {
    this.priorities.pin(bundle, true, reason);
    this.liftOthers(bundle);
  }

  private liftOthers(bundle: Bundle): void {
    for (const candidate of this.candidates(bundle))
      if (candidate.priority === PINNED) this.priorities.ask(candidate, clampPriority(candidate.configured));
  }

  private candidates({ config, group }: Bundle): PeerCandidate[] {
    return peerCandidates(config, this.members.of(group), this.tables);
  }
}
