import { commonReasons, type ObjectRef, type Reason, type ReasonCode } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import type {
  BundleIdentity,
  BundlePlan,
  BundleRole,
  KnownPartner,
  LacpNotice,
  Partner,
  ServiceCounts,
} from '@belay/lacp';
import { LAST_RESORT, unelected, type Elected } from '@belay/redundancy';
import type { AggregatorConfig, AggregatorState, PortConfig, PortState } from './messages';

export type Role = 'active' | 'standby' | 'down' | 'disabled';
export type BundleReport = LacpNotice & { type: 'lacp.bundle' };

/** A bundle as the peers were last told it. */
export interface Advertised {
  config: AggregatorConfig;
  priority: number;
  state: AggregatorState;
  carried?: ServiceCounts;
  partner?: Partner;
  ports: { config: PortConfig; state: PortState }[];
}

/** The CE that a bundle serves. It is kept across restarts. */
export interface BundlePartner extends KnownPartner {
  /** One of this node's own ports has led to it. */
  isHeardHere?: true;
  /** What other members' ports have led to by mistake. */
  refused?: Partner[];
}

/** A bundle in the mLACP service. */
export interface Bundle extends Elected {
  group: number;
  config: BundleConfig;
  aggregatorId: number;
  /** Each port's index, which with the Node ID makes its port number. */
  portIndexes: Record<string, number>;
  report?: BundleReport;
  advertised?: Advertised;
  partner?: BundlePartner;
  /** An operator made it forget its partner, so what the other members remember does not count. */
  isPartnerCleared?: true;
  /** What the gateway was last told. */
  identity?: BundleIdentity;
  toldPartner?: KnownPartner;
  ordered?: { role: BundleRole; priority: number; reason: ReasonCode; awaitsRemote?: true };
  plan?: BundlePlan;
  /** The plan by which the gateway has opened it, until the election that follows. */
  openedBy?: string;
  /** The last decision to open or to close it. `generation` counts the times that the gateway closed it on its own. */
  decision?: { number: number; generation: number; reason: Reason };
  /** The operational port priority. */
  priority: number;
  /** The member that held it last, which may be this node. */
  lastHolder?: string;
  /** A peer asked the holder to take this priority. */
  demotedTo?: number;
  /** Another vendor's member asked for this priority, which stands in for the configured one. */
  imposed?: { priority: number; peer: string };
  /** Another vendor's member forwards it too. */
  overlap?: 'waiting' | 'due';
  /** The group had traffic before this node started, so it is a fault if no member forwards the bundle. */
  isExpected?: boolean;
  /** A circuit has just added it, and it has not been protected yet. */
  isNew?: true;
  /** It was selected here and the CE did not follow. */
  isStalled?: boolean;
  reverting?: 'waiting' | 'due' | 'asked';
  /** How many of its services this node tells the peers that it can carry; absent if it never had any. */
  offered?: ServiceCounts;
  /** A peer can carry more of its services. That is acted on once a hold-off has made it `due`. */
  fewerServices?: 'waiting' | 'due';
  /** A member is gone, and no remote PE would use this node. */
  unwanted?: 'waiting' | 'due';
  /** The wait for a preferred member at a cold start is over. */
  hasSettled?: boolean;
  rejectedBy: string[];
  /** The customer's MAC addresses, oldest first: true if learnt here, false if by a peer. */
  addresses: Record<string, boolean>;
  /** A member has come back, and may have announced the customer's addresses as its own while it was away. */
  owesAnnouncement?: true;
  shown: { role: Role; reason: string; since: number; activeNode?: string; isProtected: boolean };
  /** When `shown` last changed in more than its reason. */
  changedAt?: number;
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
  partner: undefined,
  isPartnerCleared: undefined,
  identity: undefined,
  toldPartner: undefined,
  ordered: undefined,
  plan: undefined,
  openedBy: undefined,
  decision: undefined,
  priority: LAST_RESORT,
  lastHolder: undefined,
  demotedTo: undefined,
  imposed: undefined,
  overlap: undefined,
  isExpected: undefined,
  isNew: undefined,
  isStalled: undefined,
  reverting: undefined,
  offered: undefined,
  fewerServices: undefined,
  unwanted: undefined,
  hasSettled: undefined,
  rejectedBy: [],
  addresses: {},
  owesAnnouncement: undefined,
  shown: { role: 'down', reason: commonReasons.configured().text, since, activeNode: undefined, isProtected: false },
  changedAt: since,
  ...unelected(pin),
});

export const partnerKey = (bundle: string): string => `partner/${bundle}`;

export const refOf = ({ config }: Bundle): ObjectRef => ({ kind: 'bundle', id: config.name });

/** Whether the gateway has yet to report on the last decision. */
export const isUnreported = ({ decision, report }: Bundle): boolean =>
  (report?.decision ?? 0) < (decision?.number ?? 0);

export const isForwarding = ({ report }: Bundle): boolean => report?.ports.some((port) => port.forwarding) ?? false;
