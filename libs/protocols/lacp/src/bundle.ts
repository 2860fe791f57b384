import type { Reason } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import type { BundleIdentity, BundleRole, BundleServices, Selected } from './contract';

/** A bundle at the gateway. */
export interface Bundle {
  group: number;
  /** This node's in the group. */
  nodeId?: number;
  config: BundleConfig;
  identity?: BundleIdentity;
  /** As decided, but `standby` again once the gateway has closed it. */
  role: BundleRole;
  reason: Reason;
  priority: number;
  generation: number;
  decision: number;
  announce?: string[];
  /** Why it cannot forward. */
  obstacle?: Reason;
  services?: BundleServices;
  /** From mLACP's word until it forwards or has lost. */
  awaitsRemote?: true;
  isForwarding: boolean;
  ports: Record<string, Port>;
}

export interface Port {
  selected: Selected;
  reason: string;
  /** From the order to forward until a block is confirmed or the carrier is gone. */
  isOpen: boolean;
  /** The driver's last error, while the port is kept out for it. */
  failure?: string;
  /** In `link-down` mode a standby port is `parked` once it has worked, and `raised` until it works again. */
  parking?: 'parked' | 'raised';
}

/** What a port asks of the group that its bundle is in. */
export interface Bar {
  reason: Reason;
  linksDown: boolean;
}

/** A change to any of these makes it another bundle, which starts closed. */
export const essenceOf = (group: number, { roid, key, lacp, mode }: BundleConfig): string =>
  `${group} ${roid} ${key} ${lacp} ${mode}`;
