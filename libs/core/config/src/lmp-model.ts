import type { Administered } from './model';

/** A Link_Id or an Interface_Id: a number if it is unnumbered, and otherwise an IPv4 or IPv6 address. */
export type LmpId = number | string;

export interface LmpConfig {
  neighbors: NeighborConfig[];
  crossConnects: CrossConnectConfig[];
  /** Where optical hardware reports signals and Test messages. */
  hardwareSocket?: string;
}

export interface NeighborConfig extends Administered {
  name: string;
  nodeId: string;
  controlChannels: ControlChannelConfig[];
  teLinks: TeLinkConfig[];
}

export interface ControlChannelConfig extends Administered {
  id: number;
  /** Without it, the neighbour is found by multicast on `interface`. */
  address?: string;
  interface?: string;
  localAddress?: string;
  passive: boolean;
  /** Both are zero where the channel has no keep-alive. */
  helloIntervalMs: number;
  helloDeadIntervalMs: number;
  minHelloIntervalMs: number;
}

export interface TeLinkConfig extends Administered {
  id: LmpId;
  remoteId: LmpId;
  admin?: 'up' | 'maintenance';
  srlg?: string[];
  holdOffMs: number;
  flapDampingMs: number;
  verification: boolean;
  verifyEveryMs?: number;
  dataLinks: DataLinkConfig[];
}

export interface DataLinkConfig extends Administered {
  id: LmpId;
  remoteId?: LmpId;
  interface?: string;
  admin?: 'up' | 'maintenance';
  srlg?: string[];
  allocated?: boolean;
  /** Core interfaces: this node's by name, another's as `NODE/INTERFACE`. */
  carries?: string[];
  component?: boolean;
  /** RFC 3471's code points, and bytes a second. */
  switching?: { switchingType: number; encodingType: number; minBandwidth: number; maxBandwidth: number };
  wavelength?: number;
}

/** Each end is `TE-LINK/DATA-LINK`. Light enters at `from`. */
export interface CrossConnectConfig {
  from: string;
  to: string;
  bothWays: boolean;
}
