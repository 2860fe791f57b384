import { commonReasons, type ObjectRef, type Reason, type ReasonCode } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import type { BundleIdentity, BundleRole, LacpNotice } from '@belay/lacp';
import { LAST_RESORT, type Leased } from '@belay/redundancy';
import type { AggregatorConfig, AggregatorState, PortConfig, PortState } from './messages';

export type Role = 'active' | 'standby' | 'down' | 'disabled';
export type BundleReport = LacpNotice & { type: 'lacp.bundle' };

/** A bundle as the peers were last told it. */
export interface Advertised {
  config: AggregatorConfig;
  priority: number;
  state: AggregatorState;
  carried?: number;
  ports: { config: PortConfig; state: PortState }[];
}

/** A bundle in the mLACP service. */
export interface Bundle extends Leased {
  group: number;
  config: BundleConfig;
  aggregatorId: number;
  /** Each port's share of its port number. */
  portIndexes: Record<string, number>;
  report?: BundleReport;
  advertised?: Advertised;
  /** What the gateway was last told. */
  identity?: BundleIdentity;
  ordered?: { role: BundleRole; priority: number; reason: ReasonCode; awaitsRemote?: true };
  /** Set while this node means to forward it. */
  claim?: { generation: number; decision: number; reason: Reason };
  /** The gateway may be opening it until it reports this decision or a later one. */
  release?: number;
  priority: number;
  wasEligible: boolean;
  /** The barrier behind its last rise in the election, and the last that it has queued for. */
  barrier: number;
  awaited?: number;
  /** The peer that held it last, or this node. */
  lastHolder?: string;
  /** It was held here when a member fell silent. */
  isIncumbent?: boolean;
  /** A `remembered` switchover is from an earlier boot, and waits to be judged. */
  pin?: 'held' | 'remembered';
  /** A peer asked the holder to take this priority. */
  demotedTo?: number;
  /** It was selected here and the CE did not follow. */
  isStalled?: boolean;
  reverting?: 'waiting' | 'due' | 'asked';
  /** How many of its services this node tells the peers that it can carry; absent if it never had any. */
  offered?: number;
  /** A peer can carry more of them. */
  fewerServices?: 'waiting' | 'due';
  /** A member is gone, and no remote PE would use this node. */
  unwanted?: 'waiting' | 'due';
  /** Nothing else keeps it from forwarding. */
  awaitsRemote?: true;
  hasSettled?: boolean;
  rejectedBy: string[];
  /** Learnt here (true) or by a peer, oldest first. */
  addresses: Record<string, boolean>;
  /** A member has come back, and may have drawn their traffic to itself while it was away. */
  owesAnnouncement?: true;
  shown: { role: Role; reason: string; since: number; activeNode?: string; isProtected: boolean };
}

export const newBundle = (
  group: number,
  config: BundleConfig,
  aggregatorId: number,
  pin: Bundle['pin'],
  since: number,
): Bundle => ({
  group,
  config,
  aggregatorId,
  portIndexes: {},
  report: undefined,
  advertised: undefined,
  identity: undefined,
  ordered: undefined,
  claim: undefined,
  release: undefined,
  priority: LAST_RESORT,
  wasEligible: false,
  barrier: 0,
  awaited: undefined,
  eligibleFrom: undefined,
  heldAt: undefined,
  lastHolder: undefined,
  isIncumbent: undefined,
  pin,
  demotedTo: undefined,
  isStalled: undefined,
  reverting: undefined,
  offered: undefined,
  fewerServices: undefined,
  unwanted: undefined,
  awaitsRemote: undefined,
  hasSettled: undefined,
  rejectedBy: [],
  addresses: {},
  owesAnnouncement: undefined,
  shown: { role: 'down', reason: commonReasons.configured().text, since, activeNode: undefined, isProtected: false },
});

export const refOf = ({ config }: Bundle): ObjectRef => ({ kind: 'bundle', id: config.name });

/** Whether the gateway's report is older than the last claim or release. */
export const isUnreported = ({ claim, release, report }: Bundle): boolean =>
  (report?.decision ?? 0) < (claim?.decision ?? release ?? 0);

/** Until the gateway has reported the block, a bundle that was given up still counts as held. */
export const isHolding = (bundle: Bundle): boolean =>
  bundle.claim !== undefined ||
  isUnreported(bundle) ||
  (bundle.report?.ports.some((port) => port.selected === 'SELECTED' || port.isStuck) ?? false);

export const isForwarding = ({ report }: Bundle): boolean => report?.ports.some((port) => port.forwarding) ?? false;
