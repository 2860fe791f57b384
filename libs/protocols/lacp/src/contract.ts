import type { Reason } from '@belay/actors';
import type { PortInfo } from './messages';

export type Selected = 'SELECTED' | 'UNSELECTED' | 'STANDBY';

/** The identity that the bundle's ports put in their LACPDUs. */
export interface BundleIdentity {
  system: string;
  systemPriority: number;
  /** The aggregator's address. */
  mac: string;
  portNumbers: Record<string, number>;
}

/** The kind of a port's transitions between `matches` and `mismatch`. */
export const PARTNER_KIND = 'lacp-partner';

/** The aggregator of a CE, as heard on a link of that speed. */
export interface Partner {
  system: string;
  key: number;
  speedMbps?: number;
}

/** The partner that a bundle's ports must lead to. `seenAt` is another member's port that has led there, as `NODE/PORT`. */
export type KnownPartner = Partner & { seenAt?: string };

/** `off` keeps the links down. */
export type BundleRole = 'active' | 'standby' | 'off';

/** If `peer` is lost while the bundle is still in this generation, it becomes active with this priority. */
export interface BundlePlan {
  peer: string;
  generation: number;
  priority: number;
  /** Customer addresses to announce into the core as it opens. */
  announce?: string[];
}

/** What mLACP decides for a bundle. The gateway opens a port only on such a decision. */
export type LacpDecision =
  | { type: 'lacp.identity'; bundle: string; identity: BundleIdentity }
  | { type: 'lacp.partner'; bundle: string; partner?: KnownPartner }
  /** It holds until the next, or until the bundle is active. */
  | { type: 'lacp.plan'; bundle: string; plan?: BundlePlan }
  /** For a bundle with `fallback`: whether another member hears LACP from the CE. */
  | { type: 'lacp.heard-elsewhere'; bundle: string; isHeard: boolean }
  | {
      type: 'lacp.role';
      bundle: string;
      role: BundleRole;
      priority: number;
      /** The gateway obeys `active` only if this is still the bundle's generation. */
      generation: number;
      /** Counts the bundle's decisions. */
      number: number;
      reason: Reason;
      /** Customer addresses to announce into the core. */
      announce?: string[];
      /** This node has won the bundle, and stands by only until a remote PE chooses it. */
      awaitsRemote?: true;
    };

/** How many of a bundle's services have a pseudowire that is signalled without a fault. */
export interface ServiceCounts {
  carried: number;
  /** Of those, how many have probes that fail, and how many a path that is too small for full-size frames. */
  failed?: number;
  tooSmall?: number;
  /** The member's host drops some of the bundle's frames. */
  isImpaired?: true;
}

/** The state of a bundle's services on this node. */
export interface BundleServices extends ServiceCounts {
  /** Names a service that does not work in full. `failsBundle` says that it has `fail-bundle` set. */
  loss?: Reason;
  failsBundle?: true;
  /** Set if none of the services has a working pseudowire. */
  allLost?: Reason;
  /** Set if no remote PE says active, and one says standby. */
  allStandby?: Reason;
}

export interface PortReport {
  name: string;
  mac?: string;
  speedMbps?: number;
  state: 'Up' | 'Down' | 'Administratively Down';
  /** STANDBY only if the port would work when selected. */
  selected: Selected;
  actorState: number;
  partner?: PortInfo;
  forwarding: boolean;
  /** The driver failed to block this port, so no peer may open its own. */
  isStuck?: true;
  /** It is not used because of the partner that it leads to. */
  isMismatched?: true;
  reason: string;
}

export type LacpNotice =
  /** The state of the whole bundle, sent after each change once the driver has confirmed it. */
  | {
      type: 'lacp.bundle';
      bundle: string;
      /** Changes whenever the gateway closes the bundle of its own accord. */
      generation: number;
      /** The number of the last decision that this report reflects. */
      decision: number;
      /** Why the bundle could not forward if it were active. */
      obstacle?: Reason;
      /** Why it would lose some of the customer's frames here. */
      impairment?: Reason;
      services?: BundleServices;
      /** Set while the bundle works only by `fallback`. */
      fallback?: Reason;
      /** What the gateway was last told by `lacp.heard-elsewhere`. */
      isHeardElsewhere?: true;
      ports: PortReport[];
    }
  /** The gateway has opened these bundles by their plans. */
  | { type: 'lacp.carried-out'; bundles: string[]; plan: string }
  | { type: 'lacp.learnt'; bundle: string; added: string[]; removed: string[] };
