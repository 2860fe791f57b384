import type { Graph, Health } from './graph';

/** Every answer has this, as `freshness`. */
export interface Freshness {
  /** `reading`: it is incomplete so far. `replay`: the logs do not grow. */
  mode: 'live' | 'replay' | 'reading' | 'stale';
  /** How long ago the latest that it is sure to have happened. */
  behindMs: number;
  /** Why it is stale. */
  trouble?: string;
}

export interface Status {
  /** Whether there is a present to follow. */
  isFollowed: boolean;
  /** The present, or the end of the logs. */
  endTime: number;
  /** What the lists lack. */
  notes: string[];
  /** Who has signed in. */
  user?: string;
}

/** One page of the rows that match, of `total`. */
export interface Some<Row> {
  rows: Row[];
  total: number;
}

export const PAGE_ROWS = 100;

/** Worst first. What is not known may be down, so it comes before what is known to forward. */
export const STATES = ['both-forwarding', 'down', 'unknown', 'unprotected', 'protected'] as const;
export type State = (typeof STATES)[number];
export type Counts = Record<State, number>;

export interface CircuitLine {
  /** Tells apart two circuits of one name. */
  key: string;
  circuit: string;
  customer: string | null;
  description: string | null;
  state: State;
  reason: string;
  since: number;
  active: readonly string[];
  nodes: readonly string[];
}

export interface CircuitList extends Some<CircuitLine> {
  /** Of all that match the search, in whatever state. */
  counts: Counts;
}

export interface NodeLine {
  name: string;
  address: string | null;
  health: Health;
  state: 'running' | 'stopped' | 'dead' | 'silent';
  since: string | null;
  reason: string;
}

/** A redundancy group, or a node that is in none. */
export interface GroupLine {
  key: string;
  id: string | null;
  nodes: NodeLine[];
  /** Its members that have no log. */
  outside: string[];
  counts: Counts;
}

/** The search that finds the nodes that are stopped, dead or silent. */
export const DOES_NOT_RUN = '"does not run"';

export interface GroupList extends Some<GroupLine> {
  nodeCount: number;
  silentCount: number;
  /** While they are few: the groups, and the circuits between them. */
  graph?: Graph;
}

export interface StandingAlarm {
  /** A service's name, if `isOfService`. */
  node: string;
  isOfService?: boolean;
  id: string;
  code: string;
  severity: string;
  message: string;
  since: string;
  /** If it concerns just one. */
  circuit?: string;
}

export interface AlarmList extends Some<StandingAlarm> {
  /** How many running nodes have yet to give theirs. */
  unread: number;
}

export interface IncidentSummary {
  id: string;
  start: number;
  /** The window of its ladder. */
  from: number;
  to: number;
  cause: string;
  /** The first is the one on whose clock the times are. */
  nodes: string[];
  /** The first few that had an outage, and how many more did. */
  circuits: { key: string; circuit: string }[];
  more: number;
  outcome: string;
  health: Health;
}
