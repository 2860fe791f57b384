import type { Administered, Roid } from './model';

export type RedundancyMode = 'independent' | 'independent-switchover' | 'master' | 'slave';

export interface ServiceConfig extends Administered {
  name: string;
  type: 'vpws' | 'vpls';
  mtu: number;
  controlWord: boolean;
  pwType: 'ethernet' | 'ethernet-tagged';
  attachments: AttachmentConfig[];
  /** As written. `homeBundles` adds those that it is attached to. */
  follow: string[];
  /** Losing every pseudowire moves its bundles whatever their other services lose by it, or with `keepsBundle` never. */
  failBundle: boolean;
  keepsBundle?: true;
  /** RFC 6870's mode: that of `redundancy`, or the service's own on a remote PE. */
  mode: RedundancyMode;
  redundancy?: { group: number; roid: Roid };
  pseudowires: PseudowireConfig[];
}

/** Exactly one of `bundle` and `port` is set. */
export interface AttachmentConfig {
  bundle?: string;
  port?: string;
  vlan?: number;
  innerVlan?: number;
  tags: 'keep' | 'pop';
}

/** Exactly one of `pwId` and `generalized` is set. */
export interface PseudowireConfig extends Administered {
  peer: string;
  pwId?: number;
  generalized?: { agi: string; saii: string; taii: string };
  groupId: number;
  priority: number;
}

export interface PseudowireTransport {
  interface: string;
  /** The next hop's MAC address. */
  nextHop: string;
  /** Outermost first. */
  labels: number[];
  /** Outer labels that arrive from the core and are popped. */
  localLabels: number[];
}
