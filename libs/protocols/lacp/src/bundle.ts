import type { Reason } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import type { BundleIdentity, BundlePlan, BundleRole, BundleServices, KnownPartner, Selected } from './contract';

/** The gateway's state for one bundle. */
export interface Bundle {
  group: number;
  /** This node's mLACP Node ID in the group. */
  nodeId?: number;
  config: BundleConfig;
  identity?: BundleIdentity;
  partner?: KnownPartner;
  /** The role that mLACP decided. It falls back to `standby` when the gateway closes the bundle. */
  role: BundleRole;
  reason: Reason;
  priority: number;
  generation: number;
  decision: number;
  announce?: string[];
  plan?: BundlePlan;
  /** The name of its plan, while that holds here too and some port is ready for it. */
  plannedIn?: string;
  /** Why the bundle cannot forward. */
  obstacle?: Reason;
  services?: BundleServices;
  /** Set while the bundle has won the election, and waits for a remote PE to choose this node. */
  awaitsRemote?: true;
  /** With `fallback`: `ending` is the moment's grace after another member has heard LACP. */
  fallback?: 'waiting' | 'due' | 'ending';
  /** The port that counts as working without LACP. */
  fallbackPort?: string;
  /** With `fallback`: another member hears LACP from the CE. */
  isHeardElsewhere?: true;
  isForwarding: boolean;
  ports: Record<string, Port>;
}

export interface Port {
  selected: Selected;
  reason: string;
  /** True from the order to forward until the driver confirms a block or the carrier is gone. */
  isOpen: boolean;
  isMismatched?: true;
  /** The driver's last error, for as long as it keeps the port unused. */
  failure?: string;
  /** The driver's errors since it last opened the port. */
  failures?: number;
  /** In `link-down` mode a standby port is `parked` once it has worked, and `raised` until it works again. */
  parking?: 'parked' | 'raised';
}

/** A group's ban on forwarding one of its bundles. `linksDown` also takes the bundle's links down. */
export interface ForwardingBan {
  reason: Reason;
  linksDown: boolean;
}

/** The settings that cannot change on a running bundle. If they differ, it is replaced by a new, closed one. */
export const fixedSettingsOf = (group: number, { roid, key, lacp, mode }: BundleConfig): string =>
  `${group} ${roid} ${key} ${lacp} ${mode}`;
