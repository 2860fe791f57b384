import type { Graph } from './graph';
import type { CircuitLine, IncidentSummary, Some } from './lists';

/** What one node says of one of a circuit's bundles, pseudowires or fibres. */
export interface EvidenceLine {
  node: string;
  object: string;
  role: string;
  reason: string;
  since?: string;
  /** The node does not run, or is not heard. */
  isLastKnown: boolean;
}

export const COUNTERS = ['packetsIn', 'packetsOut', 'bytesIn', 'bytesOut', 'drops'] as const;
export type TrafficLine = { node: string; object: string } & Record<(typeof COUNTERS)[number], number>;

export interface CircuitDetail extends CircuitLine {
  unproven: string | null;
  notes: string[];
  /** Only its past is left. */
  isRemoved?: true;
}

export interface CircuitEvidence {
  path: Graph;
  /** What the path lacks. */
  pathNote?: string;
  evidence: Some<EvidenceLine>;
  traffic: TrafficLine[];
  /** Why there are no counters. */
  trafficNote?: string;
}

export interface CircuitChange {
  time: number;
  text: string;
}

export interface CircuitMonth {
  /** Such as 2030-01, in UTC. */
  month: string;
  /** Absent if nothing is known of the circuit in that month. */
  account?: {
    since: number;
    until: number;
    /** Outside these it had been removed, or had yet to forward. */
    inService: [from: number, to: number][];
    /** Such as 99.99871%. */
    availability: string;
    times: { kind: string; length: string }[];
    /** The times in which it was not protected, the gravest last. */
    stretches: { kind: string; from: number; lengthMs: number; length: string }[];
  };
  /** The latest first, each with this circuit's outage alone. */
  incidents: Some<IncidentSummary>;
  changes: Some<CircuitChange>;
}
