import type { Reason } from '@belay/actors';
import type { PortInfo } from './messages';

export type Selected = 'SELECTED' | 'UNSELECTED' | 'STANDBY';

/** Who the bundle's ports say they are. */
export interface BundleIdentity {
  system: string;
  systemPriority: number;
  /** The aggregator's address. */
  mac: string;
  portNumbers: Record<string, number>;
}

/** `off` keeps the links down. */
export type BundleRole = 'active' | 'standby' | 'off';

/** What mLACP decides for a bundle. The gateway opens no port but by these. */
export type LacpDecision =
  | { type: 'lacp.identity'; bundle: string; identity: BundleIdentity }
  | {
      type: 'lacp.role';
      bundle: string;
      role: BundleRole;
      priority: number;
      /** `active` counts only in the generation that it was decided for. */
      generation: number;
      /** Counts the bundle's decisions. */
      number: number;
      reason: Reason;
      /** Customer addresses to announce into the core. */
      announce?: string[];
      /** It has won the bundle, and stands by only until a remote PE would use it. */
      awaitsRemote?: true;
    };

/** How the services of a bundle fare on this node. */
export interface BundleServices {
  /** How many have a pseudowire that works. */
  carried: number;
  /** Names one that has none, and whether it has `fail-bundle`. */
  loss?: Reason;
  failsBundle?: true;
  /** Set if none has. */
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
  /** The driver failed to block it, so no peer may open its own. */
  isStuck?: true;
  reason: string;
}

export type LacpNotice =
  /** The whole bundle after each change, once the driver has confirmed it. */
  | {
      type: 'lacp.bundle';
      bundle: string;
      /** Changes whenever the gateway closes the bundle of its own accord. */
      generation: number;
      /** The last decision that it reflects. */
      decision: number;
      /** Why it could not forward if it were active. */
      obstacle?: Reason;
      services?: BundleServices;
      ports: PortReport[];
    }
  | { type: 'lacp.learnt'; bundle: string; added: string[]; removed: string[] };
