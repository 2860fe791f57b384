import type { CircuitState, Owner } from '@belay/circuits';
import type { Root } from './facts';

/** Names a circuit, as it was configured at the time. */
export interface Heading {
  /** Differs for two circuits of one name on different nodes. */
  key: string;
  circuit: string;
  customer: string | null;
  description?: string;
  /** Absent for the file. */
  owner?: Owner;
  /** Those of its nodes that have a log. */
  nodes: string[];
  /** Its bundles and services on all nodes, as `bundle/NAME` and `service/NAME`, or `lightpath/NAME`. The first is its main one. */
  objects: string[];
}

/** A stretch of a circuit's timeline. */
export interface Span {
  type: 'span';
  heading: Heading;
  state: CircuitState;
  /** For `unknown`, what is missing. */
  reason: string;
  /** On the wall clock that most of its nodes agree with. */
  from: number;
  lengthMs: number;
  /** It may have begun up to `earlyMs` before `from`, or up to `lateMs` after. */
  earlyMs: number;
  lateMs: number;
  /** The record that shows its start. */
  first: { node: string; seq: number };
  /** The nodes that forwarded it at its end. */
  active: string[];
  /** Why its state rested on signalling alone at its end, for some pseudowire. */
  unproven?: string;
  /** It ends only because the logs do. */
  isOpen?: boolean;
  /** It is part of an outage that planned work caused. */
  isPlanned?: boolean;
  /** `new`: the circuit has been added and has not forwarded yet. `starting`: the same, where its nodes' logs begin. */
  outOfService?: 'new' | 'starting' | 'removed';
}

export type Outcome = 'recovered' | 'down' | 'both-forwarding' | 'unknown';

/** A time in which a circuit was down or forwarded twice. */
export interface Outage {
  type: 'outage';
  heading: Heading;
  root: Root;
  /** From the root cause to the start. */
  afterMs: number;
  /** On the clock of the spans. */
  start: number;
  /** As far as the logs show it. The true length is between `leastMs` and `mostMs`, which is null if it has no bound. */
  lengthMs: number;
  leastMs: number;
  mostMs: number | null;
  bothForwardingMs: number;
  outcome: Outcome;
  /** The node that forwarded it before, and the one that did afterwards. */
  from: string | null;
  to: string | null;
  /** The records with which it began and ended. */
  first: { node: string; seq: number };
  last?: { node: string; seq: number };
  isRemoved?: boolean;
  /** What the logs lack. */
  note?: string;
}

/** A fault that a node recorded, whether or not a circuit suffered. */
export interface Failure {
  type: 'failure';
  root: Root;
  afterMs: number;
  node: string;
  seq: number;
  index: number;
  risks?: string[];
  guilty?: string;
  /** The guilty span was being worked on. */
  isPlanned?: true;
}

export type Finding = Span | Outage | Failure;
