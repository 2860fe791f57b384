import type { LmpConfig } from './lmp-model';
import type { PseudowireTransport, ServiceConfig } from './service-model';

/** A Redundant Object ID in decimal: 64 bits do not fit a number (RFC 7275, 6.1.3). */
export type Roid = `${bigint}`;

/**
 * One node's configuration with every default filled in. It is plain JSON and enters the log, so it names the files
 * that hold keys and never the keys. MAC addresses are in lower case with colons.
 */
export interface NodeConfig {
  name: string;
  description?: string;
  routerId: string;
  address: string;
  /** The ICC Sender Name; the node's name unless set. */
  senderName: string;
  dataplane: 'none' | 'linux' | 'ovs' | 'external';
  /** How long ports forward without a renewal; derived from the members' BFD settings unless set. */
  leaseMs?: number;
  external?: { socket: string };
  ovs?: { bridge: string; runDir: string };
  protocolPorts: { ldp: number; bfd: number; bfdMultihop: number; lmp: number };
  ldp: LdpConfig;
  /** Past these, a Connect is refused with "count exceeded" (RFC 7275, 4.2 and 4.4). */
  limits: { iccpConnections: number; applicationConnections: number };
  labelRange: { first: number; last: number };
  log: { retainBytes: number };
  syslog?: { address: string; port: number; facility: number };
  peers: PeerConfig[];
  groups: GroupConfig[];
  services: ServiceConfig[];
  lmp?: LmpConfig;
}

export interface LdpConfig {
  helloIntervalMs: number;
  helloHoldMs: number;
  keepAliveMs: number;
  maxPduLength: number;
}

/** What peers, groups, bundles, services and links have in common. */
export interface Administered {
  description?: string;
  shutdown: boolean;
}

export interface PeerConfig extends Administered {
  name: string;
  address: string;
  /** Absent when the peer has no BFD; a member is then watched by IP reachability. */
  bfd?: BfdConfig;
  /** A second liveness path: a BFD session to another address of the peer. */
  backup?: BfdConfig;
  passwordFile?: string;
  /** RFC 6720: the most hops away that the peer may be. Absent when TTL security is off. */
  ttlSecurityHops?: number;
  iccpCapability: 'standard' | 'cisco';
  /** RFC 7275, 4.6: ICCP runs on an LDP session of its own. */
  dedicatedSession: boolean;
  transport?: PseudowireTransport;
}

export interface BfdConfig {
  /** IPv4 or IPv6, in canonical form. */
  address: string;
  localAddress: string;
  intervalMs: number;
  multiplier: number;
  multihop: boolean;
  /** Nobody asked for it: it is offered both single-hop and multihop, and the node does without it if it must. */
  isOffered?: true;
  authentication?: {
    type: 'keyed-md5' | 'meticulous-keyed-md5' | 'keyed-sha1' | 'meticulous-keyed-sha1';
    keyId: number;
    keyFile: string;
  };
}

export interface GroupConfig extends Administered {
  id: number;
  /** Names of peers, sorted; never the node's own. */
  members: string[];
  /** With none, the host finds them, unless `hasNoCore`. */
  coreInterfaces: string[];
  hasNoCore?: true;
  /** Peers whose BFD sessions stand for the core. */
  trackPeers: string[];
  startupDelayMs: number;
  recoveryDelayMs: number;
  mlacp?: MlacpConfig;
}

export interface MlacpConfig {
  nodeId: number;
  systemId: string;
  systemPriority: number;
  bundles: BundleConfig[];
}

export interface BundleConfig extends Administered {
  /** Unique in the node, among bundles and services. */
  name: string;
  roid: Roid;
  key: number;
  portPriority: number;
  ports: PortConfig[];
  revertive: boolean;
  revertDelayMs: number;
  minLinks: number;
  maxLinks?: number;
  /** The aggregator's address; the system's unless set. */
  mac?: string;
  /** False for a CE that does not speak LACP. */
  lacp: boolean;
  lacpRate: 'fast' | 'slow';
  mode: 'active-standby' | 'active-active';
  /** It may be in one Linux bridge and VLAN with other bundles that say so. */
  sharesBridge?: true;
  /** How the CE is told which PE to use. */
  switchover: 'dynamic-priority' | 'link-down';
}

export interface PortConfig extends Administered {
  /** The interface. */
  name: string;
}
