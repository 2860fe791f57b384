import type { Administered } from './model';

export interface LmpConfig {
  neighbors: NeighborConfig[];
  crossConnects: CrossConnectConfig[];
}

export interface NeighborConfig extends Administered {
  name: string;
  nodeId: string;
  controlChannels: ControlChannelConfig[];
  teLinks: TeLinkConfig[];
}

export interface ControlChannelConfig extends Administered {
  id: number;
  address: string;
  helloIntervalMs: number;
  helloDeadIntervalMs: number;
}

export interface TeLinkConfig extends Administered {
  id: number;
  remoteId: number;
  dataLinks: DataLinkConfig[];
}

export interface DataLinkConfig extends Administered {
  id: number;
  remoteId?: number;
  interface?: string;
}

/** Each end is `TE-LINK/DATA-LINK`. Light enters at `from`. */
export interface CrossConnectConfig {
  from: string;
  to: string;
  bothWays: boolean;
}
