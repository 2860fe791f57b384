import type { Owner, Party } from '@belay/circuits';
import { LIGHTPATH_KINDS } from '@belay/lmp';

/**
 * `link`: a carrier changed. `span`: the fibre under it failed.
 * `died`: a node's log ends with no clean stop. `stalled`: its process stood still.
 * `path`: two running nodes lost each other. `start`: a node started. `event`: anything else from outside.
 * `unknown`: the logs at hand go back no further.
 */
export type RootType =
  'link' | 'span' | 'died' | 'stalled' | 'path' | 'operator' | 'reload' | 'stop' | 'start' | 'event' | 'unknown';

export interface Root {
  type: RootType;
  node: string;
  /** The same for all that one fault caused. */
  key: string;
  text: string;
  /** The record of `node` that shows it, and the transition in that record. */
  seq: number;
  index: number;
  /** On the wall clock of `clockOf`, or else of `node`. */
  time: number;
  clockOf?: string;
  /** An operator's drain or switchover, or anything on a drained node. */
  isPlanned?: true;
  /** An `event` that is only the last step seen: a decision, and nothing that befell the node. */
  isDecision?: true;
  /** What the logs lack, if the type is `unknown`. */
  note?: string;
}

/** The end of a BFD, LDP or LMP session that had been up, or the start of one. */
export interface SessionFact {
  type: 'session';
  seq: number;
  time: number;
  address: string;
  protocol: 'bfd' | 'ldp' | 'echo' | 'probe' | 'lmp';
  /** `reset`: the connection closed with no word. `told`: the peer ended it. `own`: this node did. */
  event: 'up' | 'silence' | 'reset' | 'told' | 'own';
  heardAt: number;
  /** How long after `heardAt` the next packet was due. */
  intervalMs: number;
  isOverCore?: true;
}

/** Where a change came from, as far as one node's log shows. Unless `via` is `own`, `root` is only the last step seen. */
export type Origin = { time: number; root: Root } & (
  | { via: 'own'; /** How long the fault may have gone unnoticed. */ unnoticedMs?: number }
  | { via: 'silence'; peer: Party; session: SessionFact; /** BFD still hears the peer. */ isHeard: boolean }
  | { via: 'restart' }
  | { via: 'peer'; peer: Party; /** The peer's own object that the change names. */ object?: string }
);

export interface ElectedPart {
  /** The same on every member. */
  id: string;
  kind: 'bundle' | 'service';
  name: string;
  group: number;
  isShared?: true;
  /** Its CE speaks no LACP, and uses every link that has carrier. */
  isStatic?: true;
  members: Party[];
  /** Of a bundle. */
  ports: string[];
  /** The group's `core-interfaces`, if the file names any. */
  core?: string[];
}

export interface PseudowirePart extends Party {
  id: string;
}

export interface ServicePart {
  name: string;
  type: 'vpws' | 'vpls';
  /** The ids of the elections that decide whether it forwards here. */
  homes: string[];
  /** The ids of the bundles through which all its customer's traffic comes, if it does. */
  bundles: string[];
  /** Its attachments that are no bundles. */
  ports: string[];
  pseudowires: PseudowirePart[];
  /** The names of the peers that serve each other end. */
  farEnds: string[][];
  /** Where the node has several of the circuit's ends: the elections of those. */
  ownEnds: string[];
}

/** One end of a span of a lightpath. It has no `link` where only verification finds that. */
export interface LightPort {
  /** `TE-LINK/DATA-LINK`. */
  link?: string;
  /** The same from either end. */
  fibre?: string;
  /** Its address is its Node_Id. */
  neighbor: Party;
  /** The lightpath ends at the neighbour, which may be another vendor's. */
  isLast?: true;
}

export interface LightPart {
  isHandMade?: true;
  ports: LightPort[];
}

/** What one node has of a circuit. */
export interface CircuitPart {
  id: string;
  isUnnamed?: true;
  customer?: string;
  description?: string;
  /** Absent for the file. */
  owner?: Owner;
  /** Its bundles and services, as `bundle/NAME` and `service/NAME`. */
  objects: string[];
  elected: ElectedPart[];
  services: ServicePart[];
  /** Of a lightpath, whose one object is `lightpath/ID`. */
  light?: LightPart;
}

/** A data link, as one of its ends has it. */
export interface FibrePart {
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  neighbor: string;
  /** The same from either end. */
  span: string;
  srlgs: string[];
  /** As `NODE/INTERFACE`. */
  carries: string[];
  /** Its own name from either end, and the names of the fibres that it is cross-connected to. */
  lights: string[];
  /** The lightpath on it, as this end calls that. */
  lightpath?: string;
}

/** One object has a new state. It got it up to `earlyMs` before `time`, or up to `lateMs` after. */
export interface Change {
  type: 'change';
  /** Its kind, a space and its id. */
  object: string;
  time: number;
  state: string;
  earlyMs: number;
  lateMs: number;
  seq: number;
  /** Absent for a state that a snapshot gives. */
  origin?: Origin;
  /** The object began or ceased to forward. */
  isMove?: boolean;
  /** For `circuit ID`. Its state is `new`, `configured`, `removed`, or `moved` to another partition or service. */
  part?: CircuitPart;
  /** For `FIBRES`. */
  fibres?: FibrePart[];
  /** For an object that the node has for a peer: that peer's address. */
  peer?: string;
}

/** The latest record of a run. */
export interface LastRecord {
  time: number;
  wall: number;
  seq: number;
  boot: number;
  leaseMs: number;
  /** Of an optical node: how long it may go on without a record. */
  quietMs?: number;
  isDrained: boolean;
  /** A later time at which the node is known to have run. */
  aliveAt?: number;
  /** Where it is cut: the last record before the burst with which it ends. */
  pausedAt?: number;
  /** The node wrote more, which is not here. */
  isCut?: boolean;
}

/** The log's state from this time on. Only after a `boot` or a `snapshot` are the states of all objects known. */
export interface Period {
  type: 'period';
  seq: number;
  kind: 'boot' | 'snapshot' | 'gap' | 'stopped';
  time: number;
  /** Names the boot: the time of its first record that was read. */
  run: number;
  origin: Origin;
  /** For a boot: how the run before it ends. */
  after?: LastRecord;
  /** Release 0.1.0 recorded a stall only if the lease expired. */
  recordsStalls?: boolean;
}

export interface Stall {
  type: 'stall';
  seq: number;
  from: number;
  time: number;
  root: Root;
  /** If the lease expired: when, give or take `beatMs`. Nothing forwarded from then until `time`. */
  lapse?: { time: number; beatMs: number };
}

/** Something broke. */
export interface Fault {
  type: 'fault';
  time: number;
  seq: number;
  index: number;
  origin: Origin;
  /** What it shares with other faults that one cut would cause. */
  risks?: string[];
  /** The ends of the span that was found guilty. */
  guilty?: string;
  /** That span is being worked on. */
  isPlanned?: true;
  /** A link that is no customer's has lost carrier. */
  isCoreLink?: boolean;
  /** It is told only as a possible cause of others. */
  isReportedElsewhere?: boolean;
}

/** An LDP or LMP message, by which two nodes' clocks are compared. */
export interface Message {
  type: 'message';
  seq: number;
  time: number;
  address: string;
  /** Negative in a session for ICCP alone, which has numbers of its own. */
  id: number;
  isSent: boolean;
  isOfLmp?: true;
}

export interface Addresses {
  type: 'addresses';
  seq: number;
  /** The first is the one that its peers know it by. */
  addresses: string[];
}

/** How far the facts before it cover the log. */
export interface Head {
  type: 'head';
  last: LastRecord;
}

/**
 * What a timeline needs of a node's records. Times are on the node's steady clock: its wall clock without the steps,
 * to the microsecond. `seq` is that of its record, and `toldAt` that of a later one with which it is told again.
 */
export type Fact = ((Change | Period | Stall | Fault | SessionFact | Message | Addresses) & { toldAt?: number }) | Head;

/** The place of a fact in its node's feed. */
export const seqOf = (fact: Fact | undefined): number =>
  !fact ? 0 : fact.type === 'head' ? fact.last.seq : (fact.toldAt ?? fact.seq);

/** The object whose state is the wall clock's lead over the steady clock, in milliseconds. */
export const CLOCK = 'clock wall';
/** The object that changes with each command, reload and stop. */
export const DEEDS = 'deed latest';
/** The object whose state is `drifted` while the data plane does not hold what it was told. */
export const DRIVER_STATE = 'dataplane-state driver';
/** The object that changes with the node's data links. */
export const FIBRES = 'lmp-fibres all';
/** The state of `lacp-mux` in which a port forwards. */
export const OPEN_PORT = 'COLLECTING_DISTRIBUTING';
/** The objects of a lightpath. The state of a `reason` is its text, and a `neighbor` has a Node_Id for its id. */
export const LIGHT_KINDS = { ...LIGHTPATH_KINDS, reason: 'lightpath-reason', neighbor: 'optical-neighbor' } as const;
export const circuitObject = (id: string): string => `circuit ${id}`;
