import {
  causedBy,
  codeOf,
  commonReasons,
  GATEWAY,
  sameJson,
  sameReason,
  type Kernel,
  type Reason,
} from '@belay/actors';
import type { BundleRole, LacpDecision } from '@belay/lacp';
import { isChosen, type Member, type Members } from '@belay/redundancy';
import type { Addresses } from './addresses';
import { describe, difference } from './advertisement';
import { mlacpAlarms } from './alarms';
import { isForwarding, refOf, type Bundle, type Role } from './bundle';
import { reviewFallback } from './fallback';
import type { RoleElection, Verdict } from './role-election';
import type { Partners } from './partners';
import { isProtection, roleOf, type PeerCandidate } from './peer-database';
import { mlacpReasons } from './reasons';
import { mismatchFor, peerCandidates } from './candidates';
import type { Group, Tables } from './tables';
import { TrafficAlarms } from './traffic-alarms';
import { portNumberOf } from './messages';

/** Works out one bundle's role, and tells the gateway, the peers and the operator what changed. */
export class Roles {
  readonly alarms: TrafficAlarms;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
    private readonly election: RoleElection,
    private readonly addresses: Addresses,
    private readonly partners: Partners,
  ) {
    this.alarms = new TrafficAlarms(kernel, tables, members);
  }

  /** `owners` are the members by system priority, best first. */
  settle(group: Group, bundle: Bundle, owners: readonly string[]): void {
    const { config, report } = bundle;
    const members = this.members.of(group.id);
    const candidates = peerCandidates(config, members, this.tables);
    this.partners.review(bundle, candidates);
    const refuser = bundle.rejectedBy[0];
    const mismatch =
      mismatchFor(config, members, this.tables) ?? (refuser === undefined ? undefined : mlacpReasons.refused(refuser));
    const warning = mismatch && mlacpReasons.disabled(config.name, mismatch).text;
    this.kernel.alarms.set(mlacpAlarms.bundleMismatch, config.name, warning, refOf(bundle));
    const disabled = group.suspension ?? mismatch;
    const isAble = (member: Member): boolean =>
      candidates.some((each) => each.member === member && (each.isEligible || each.isHolding));
    this.members.protection.review(config.name, members, isAble);
    this.members.foreignRoles.review(config.name, members, (member) => {
      const theirs = candidates.find((each) => each.member === member);
      return theirs ? roleOf(theirs) : 'down';
    });
    const fitness = this.members.fitness(group.id, config.name);
    const off: Reason | undefined = disabled
      ? mlacpReasons.disabled(config.name, disabled)
      : group.isSettled
        ? undefined
        : this.members.blockingPeer(group.id);
    const unfit = fitness.level === 'unfit' ? fitness.reason : undefined;
    const unable = off ?? unfit ?? (report ? report.obstacle : mlacpReasons.portsUnknown());
    const lastDecision = bundle.decision;
    const verdict = this.election.run(group, bundle, candidates, unable);
    reviewFallback(this.kernel, bundle, candidates);
    if (group.isSettled) this.identify(group, bundle, candidates, owners);
    const role = off ? 'off' : isChosen(bundle) ? 'active' : 'standby';
    this.order(bundle, role, verdict, candidates, bundle.decision !== lastDecision);
    bundle.openedBy = undefined;
    this.plan(group, bundle, candidates);
    const [before, now] = [bundle.advertised, describe(group, bundle)];
    bundle.advertised = now;
    this.members.broadcast(group.id, () => difference(before, now));
    // A drained node's links stay up, and it shows as standby.
    const isResting = unable === unfit && !fitness.linksDown && report?.ports.some((port) => port.state === 'Up');
    const isCutOff = verdict.awaitsRemote === true && report?.services?.allLost !== undefined;
    const idle = disabled || config.shutdown ? 'disabled' : (!unable || isResting) && !isCutOff ? 'standby' : 'down';
    const impairment = idle === 'standby' ? report?.impairment : undefined;
    this.show(bundle, impairment ? 'down' : idle, impairment ?? verdict.reason, candidates);
    this.alarms.review(bundle, candidates, isCutOff, this.partners.alarms.has(bundle));
  }

  forget(bundle: Bundle): void {
    const { name } = bundle.config;
    this.kernel.note({
      ...refOf(bundle),
      from: bundle.shown.role,
      to: 'removed',
      reason: commonReasons.unconfigured(),
    });
    this.members.protection.forget(name);
    this.members.foreignRoles.forget(name, this.members.of(bundle.group));
    this.kernel.alarms.clear(mlacpAlarms.bundleMismatch, name);
    this.election.forget(bundle);
    this.alarms.forget(bundle);
    this.partners.forget(bundle);
  }

  /**
   * The aggregator's MAC address comes from the member with the best system priority that has the bundle (RFC 7275,
   * 9.2.2.2).
   */
  private identify(
    group: Group,
    bundle: Bundle,
    candidates: readonly PeerCandidate[],
    owners: readonly string[],
  ): void {
    const { agreed, nodeId } = group;
    const { config, identity: before, portIndexes } = bundle;
    if (!agreed) return;
    const owner = owners.find(
      (node) => node === this.kernel.node || candidates.some((candidate) => candidate.node === node),
    );
    const supplied = candidates.find(({ node }) => node === owner)?.mac ?? config.mac ?? group.systemId;
    const mac = before && !owners.includes(agreed.owner) ? before.mac : supplied;
    if (before?.system === agreed.systemId && before.systemPriority === agreed.systemPriority && before.mac === mac)
      return;
    const portNumbers = Object.fromEntries(
      Object.entries(portIndexes).map(([port, index]) => [port, portNumberOf(nodeId, index)]),
    );
    const { systemId: system, systemPriority } = agreed;
    const identity = (bundle.identity = { system, systemPriority, mac, portNumbers });
    this.kernel.tell<LacpDecision>(GATEWAY, { type: 'lacp.identity', bundle: config.name, identity });
  }

  private order(
    bundle: Bundle,
    role: BundleRole,
    { reason, awaitsRemote }: Verdict,
    candidates: readonly PeerCandidate[],
    isNewDecision: boolean,
  ): void {
    const { ordered, priority, config } = bundle;
    const opening = isChosen(bundle) ? bundle.decision : undefined;
    const announce =
      opening && isNewDecision ? this.addresses.takeOver(bundle) : this.addresses.reclaim(bundle, candidates);
    if (
      !isNewDecision &&
      !announce &&
      ordered?.role === role &&
      ordered.priority === priority &&
      ordered.awaitsRemote === awaitsRemote &&
      (role !== 'off' || sameReason(ordered.reason, reason))
    )
      return;
    bundle.ordered = { role, priority, reason: codeOf(reason), awaitsRemote };
    this.kernel.tell<LacpDecision>(GATEWAY, {
      type: 'lacp.role',
      bundle: config.name,
      role,
      priority,
      generation: opening?.generation ?? 0,
      number: opening && isNewDecision ? opening.number : this.election.nextDecision(),
      reason,
      announce,
      awaitsRemote,
    });
  }

  private plan(group: Group, bundle: Bundle, candidates: readonly PeerCandidate[]): void {
    const [before, takeover] = [bundle.plan, this.election.plan(group, bundle, candidates)];
    const plan = takeover && Object.assign(takeover, { announce: this.addresses.planned(bundle) });
    if (sameJson(before, plan)) return;
    bundle.plan = plan;
    if (!isChosen(bundle))
      this.kernel.tell<LacpDecision>(GATEWAY, { type: 'lacp.plan', bundle: bundle.config.name, plan });
  }

  /** The role that users see is `active` exactly while the gateway reports forwarding, whatever has been decided. */
  private show(bundle: Bundle, idle: Role, reason: Reason, candidates: readonly PeerCandidate[]): void {
    const { shown, config } = bundle;
    const isOpening = bundle.role === 'OPENING';
    const forwards = isForwarding(bundle);
    const role = forwards ? 'active' : isOpening && bundle.isStalled ? 'down' : idle;
    const why = isOpening
      ? causedBy(mlacpReasons.awaitingCe(), reason.cause)
      : forwards && bundle.report?.fallback
        ? causedBy(bundle.report.fallback, reason.cause)
        : reason;
    if (role !== shown.role) {
      this.kernel.note({ kind: 'bundle', id: config.name, from: shown.role, to: role, reason: why });
      shown.role = role;
      shown.since = this.kernel.time;
    } else if (why.text !== shown.reason) this.kernel.restate(refOf(bundle), why);
    shown.reason = why.text;
    const activeNode = forwards ? this.kernel.node : candidates.find((candidate) => candidate.isHolding)?.node;
    const isProtected = candidates.some((peer) => isProtection(peer) && peer.member.state === 'SYNCHRONIZED');
    if (activeNode !== shown.activeNode || isProtected !== shown.isProtected) bundle.changedAt = this.kernel.time;
    shown.activeNode = activeNode;
    shown.isProtected = isProtected;
  }
}
