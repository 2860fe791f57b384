import type { AttachmentConfig, PseudowireTransport } from '@belay/config';

/**
 * A port or a pseudowire forwards only while it is `forwarding` and its gate is open. Those that fail over together
 * share a gate, so that one write can move them all. A gate is closed until a change opens it.
 */
export interface GateIntent {
  name: string;
  open: boolean;
  /** Another member may take over what is behind it, so it is under the short lease. */
  isProtected: boolean;
}

export interface PortIntent {
  name: string;
  bundle: string;
  /** False takes the link down, so that the CE loses carrier. A port is blocked before its link comes up. */
  linkUp: boolean;
  /** A loss of carrier ends this, until a later change opens the port again. */
  forwarding: boolean;
  gate: string;
  /** The aggregator's address that the group agreed on. */
  mac?: string;
  /** Customer addresses to flush and announce into the core: as the port opens, or again if it is open. */
  announce?: string[];
  /** It forwards once a change carries this plan out. */
  plan?: string;
  /** What it has for `announce` once that plan is carried out. */
  plannedAnnounce?: string[];
}

export interface PseudowireIntent {
  /** Unique in the node. */
  id: string;
  peer: string;
  localLabel: number;
  remoteLabel: number;
  controlWord: boolean;
  /** The VLAN id to write into the outer tag of each frame that is sent (RFC 4448, 4.3). */
  requestedVlan?: number;
  /** RFC 6391: each direction is negotiated by itself. */
  sendsFlowLabel?: true;
  receivesFlowLabel?: true;
  /** VCCV packets pass in both directions, whether or not it forwards, and never reach a customer. */
  probes?: true;
  forwarding: boolean;
  gate: string;
  /** Once a change carries this plan out, it forwards in place of its VPWS's other pseudowires. */
  plan?: string;
  transport?: PseudowireTransport;
}

export interface AttachmentIntent extends AttachmentConfig {
  /** Whether `vlan` and `innerVlan` cross the pseudowire. */
  tags: 'keep' | 'pop';
  /** A tag of VLAN 0 is pushed on each frame that enters here, and the outer tag popped from each that leaves. */
  dummyTag?: true;
}

/** How long a VPLS remembers an address, unless its service says otherwise: IEEE 802.1Q's default. */
export const MAC_AGEING_MS = 300_000;

/** A service as a whole, so that a driver never has two of a VPWS's pseudowires open between changes. */
export interface ServiceIntent {
  name: string;
  type: 'vpws' | 'vpls';
  /** A bundle stands for those of its ports that forward. */
  attachments: AttachmentIntent[];
  /** The pseudowires whose labels are bound. */
  pseudowires: PseudowireIntent[];
  /** Rises whenever the addresses learnt in this VPLS are to be forgotten. */
  flushes: number;
  macLimit?: number;
  macAgeingMs?: number;
  /** Another member may take it over. */
  isProtected?: true;
}

/** Each entry replaces the earlier one of its name, so applying a change twice is harmless. */
export interface DataplaneChange {
  /** Rises by one with each change of a boot. */
  version: number;
  /** Every gate that the change's entries name, or named before. Close gates first, and open them last. */
  gates: GateIntent[];
  ports: PortIntent[];
  services: ServiceIntent[];
  /** A port that is no longer Belay's is left blocked. */
  removedPorts: string[];
  removedServices: string[];
  /** Carries a plan out, and opens the gates of what is in it. It has no entries, and the next change has all of those. */
  plan?: string;
}

export interface DataplaneFault {
  kind: 'port' | 'service';
  name: string;
  error: string;
}

/** How often a driver reads its state back, or the next part of it. */
export const READ_BACK_MS = 500;

/** A difference between what a driver was told and what it has read back. */
export interface Drift {
  what: string;
  /** The bundles' ports, the plain ports and the services that it affected. Without it, all were. */
  scope?: { ports: string[]; services: string[] };
}

export interface DataplaneAbilities {
  pseudowires: boolean;
  controlWord: boolean;
  activeActive: boolean;
  flowLabel?: boolean;
  /** It carries VCCV packets between the pacer and the pseudowires. */
  probes?: boolean;
  /** It takes intents with a `plan`. */
  plans?: boolean;
  /** A port that has lost carrier is closed already, and stays so whatever becomes of the gateway. */
  closesDarkPorts?: boolean;
}

/** Why the host has no way to a remote PE. `interface` is that of its route, or of the last one that it had. */
export interface PathFault {
  cause: 'noRoute' | 'noLabelledRoute' | 'noNeighbor' | 'noCarrier' | 'notEthernet' | 'tooManyLabels';
  /** The peer's, or for `noNeighbor` the next hop's. */
  address: string;
  interface?: string;
}

/** With `mayWait`, the change only closes what is closed anyway, and the peers may be told first. */
export type DataplaneEffect = { type: 'dataplane.apply'; change: DataplaneChange; mayWait?: true };

export type DataplaneInput =
  /**
   * The driver starts, or has lost what it held (its forwarder came back): it gets the whole desired state as the
   * next change. Nothing is sent to a driver before this.
   */
  | { type: 'dataplane.ready'; abilities: DataplaneAbilities }
  /** The forwarder is gone, and nothing forwards until the next `dataplane.ready`. */
  | { type: 'dataplane.lost'; reason: string }
  /** One for each change, in order: all of it is programmed but for `faults`, which are tried again. `at` is when, on the monotonic clock. */
  | { type: 'dataplane.applied'; version: number; faults: DataplaneFault[]; at?: number }
  /** Intents that were programmed have since failed. */
  | { type: 'dataplane.faults'; faults: DataplaneFault[] }
  /** The driver mends what it can by itself, and gets the affected intents again. */
  | ({ type: 'dataplane.drift' } & Drift)
  /**
   * The lease ran out and the guard took the links down. The driver has blocked every port, and opens none until it
   * has seen a change that blocks it; the next change has every port again.
   */
  | { type: 'dataplane.lease-expired'; silentMs: number }
  /** From a driver that follows the host's routes. Without `fault`, the peer can be reached again. */
  | { type: 'dataplane.path'; peer: string; fault?: PathFault }
  /** How many octets fit a packet to a remote PE on this host's links, from the pseudowire's label on. */
  | { type: 'dataplane.room'; peer: string; octets: number }
  /** Customer addresses on a port, in batches. */
  | { type: 'dataplane.learnt'; port: string; added: string[]; removed: string[] };

/** A driver is made with a function that takes its DataplaneInputs. */
export interface Driver {
  apply(change: DataplaneChange): void;
  /** Leaves every port blocked, with its link down. */
  close(): Promise<void>;
}
