import { type Alarm, commonReasons, hasCode, type Kernel, type Reason } from '@belay/actors';
import { OUTAGE_MS, redundancyAlarms, SummaryAlarm, type Members } from '@belay/redundancy';
import { mlacpAlarms } from './alarms';
import { isForwarding, type Bundle } from './bundle';
import { peerCandidates } from './candidates';
import type { PeerCandidate } from './peer-database';
import type { Tables } from './tables';

/** Remembers that a member has forwarded one of the group's bundles. */
export const servedKey = (group: number): string => `served/${group}`;
const leftToPeerKey = (bundle: string): string => `left-to-peer/${bundle}`;
const lostToStopKey = (bundle: string): string => `lost-to-stop/${bundle}`;

/** Whether the node's next start raises the alarm again, and so will clear it. */
export const isKeptOverStop = ({ code, subject }: Alarm): boolean =>
  code === mlacpAlarms.bundleDown.code && subject.endsWith(' bundles');

/** The alarms for bundles that no member forwards, that two do, or that one alone can. */
export class TrafficAlarms {
  private readonly unprotected: SummaryAlarm;
  private readonly down: SummaryAlarm;
  private readonly doubled: SummaryAlarm;

  constructor(
    private readonly kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
  ) {
    const { redundancyLost, bothForwarding } = redundancyAlarms;
    const lost = (name: string) => this.causeOfExposure(tables.bundles.get(name) as Bundle);
    this.unprotected = new SummaryAlarm(kernel, redundancyLost, 'bundle', 'no peer could take over', lost);
    this.down = new SummaryAlarm(kernel, mlacpAlarms.bundleDown, 'bundle', 'no member forwards', undefined, OUTAGE_MS);
    this.doubled = new SummaryAlarm(kernel, bothForwarding, 'bundle', 'a peer also forwards', undefined, OUTAGE_MS);
  }

  /** `isCutOff` says that this node has won the bundle, and reaches none of its remote PEs. A bundle that `isMiswired` has a customer. */
  review(bundle: Bundle, peers: readonly PeerCandidate[], isCutOff: boolean, isMiswired: boolean): void {
    const { group, config, shown, lastHolder, isExpected } = bundle;
    const forwards = isForwarding(bundle);
    const forwarder = peers.find((peer) => peer.isForwarding && !peer.isMiswired);
    if (forwards || forwarder) {
      if (!isExpected) this.kernel.remember(servedKey(group), true);
      bundle.isExpected = true;
    }
    // A member that cannot be asked may have begun to forward, unless it was unable to when it was last heard.
    const isHidden =
      this.members.yields.objection(group, config.name) ??
      (this.members.blockingPeer(group) && (lastHolder === undefined || peers.some((peer) => peer.isEligible)));
    const isWanted = this.isLeftToPeer(bundle, peers) || ((isExpected || isMiswired) && shown.role !== 'disabled');
    const isMissed = isWanted === true && !forwards && !forwarder && !isHidden;
    const isDoubled = forwards && forwarder?.member.state === 'SYNCHRONIZED' && config.mode !== 'active-active';
    const isLost = this.isLostToStop(bundle, forwards || forwarder !== undefined);
    this.down.set(config.name, group, isMissed || isCutOff || isLost, isLost);
    this.doubled.set(config.name, group, isDoubled);
    if (bundle.isNew && (forwards ? shown.isProtected : forwarder && bundle.eligibleFrom !== undefined))
      bundle.isNew = undefined;
    const shouldHaveBackup = !bundle.isNew && !config.derived?.isAlone;
    this.unprotected.set(config.name, group, forwards && shouldHaveBackup && !shown.isProtected);
  }

  /** The process is about to end, so what it takes down with it is alarmed at once, and again at the next start. */
  stopping({ config: { name }, shown }: Bundle): void {
    if ((shown.role === 'active' && !shown.isProtected) || this.down.has(name))
      this.kernel.remember(lostToStopKey(name), true);
  }

  forget({ config, group }: Bundle): void {
    this.kernel.remember(lostToStopKey(config.name), undefined);
    this.kernel.remember(leftToPeerKey(config.name), undefined);
    for (const alarm of [this.unprotected, this.down, this.doubled]) alarm.set(config.name, group, false);
  }

  private isLostToStop({ group, config }: Bundle, isForwarded: boolean): boolean {
    const key = lostToStopKey(config.name);
    if (this.kernel.recall(key) === undefined) return false;
    const isOver =
      (isForwarded || config.shutdown) && !hasCode(this.members.fitness(group).reason, commonReasons.stopping);
    if (isOver) this.kernel.remember(key, undefined);
    return !isOver;
  }

  /** A bundle that is shut down here has a customer from when a peer forwards it until all have shut it down. */
  private isLeftToPeer({ group, config }: Bundle, peers: readonly PeerCandidate[]): boolean {
    const key = leftToPeerKey(config.name);
    const isUnused = (): boolean =>
      peers.every((peer) => peer.isShutDown) && this.members.of(group).every(({ state }) => state === 'SYNCHRONIZED');
    if (!config.shutdown || isUnused()) this.kernel.remember(key, undefined);
    else if (peers.some((peer) => peer.isForwarding)) this.kernel.remember(key, true);
    return this.kernel.recall(key) === true;
  }

  private causeOfExposure({ group, config }: Bundle): Reason['cause'] {
    const members = this.members.of(group);
    const [candidate] = peerCandidates(config, members, this.tables);
    return (
      members.find(({ state }) => state !== 'SYNCHRONIZED')?.ref ??
      (candidate && { kind: 'bundle', id: candidate.name, node: candidate.node })
    );
  }
}
