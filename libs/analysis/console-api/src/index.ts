/** What the console's server answers and its page draws. Times are milliseconds since 1970. */

/** A `silent` node has stopped writing and its neighbours have lost it. Of an `unknown` one the logs say nothing. */
export type Health = 'ok' | 'warning' | 'failed' | 'silent' | 'unknown';

export interface Vertex {
  id: string;
  /** `outside` is a peer or a neighbour of which there is no log. */
  kind: 'node' | 'customer' | 'outside';
  label: string;
  detail: string;
  health: Health;
}

export interface Edge {
  kind: 'bundle' | 'iccp' | 'pw' | 'ldp' | 'fibre';
  from: string;
  to: string;
  state: 'active' | 'standby' | 'up' | 'down' | 'guilty' | 'unknown';
  label: string;
  reason: string;
}

export interface Graph {
  vertices: Vertex[];
  edges: Edge[];
}

export interface StandingAlarm {
  node: string;
  id: string;
  code: string;
  severity: string;
  message: string;
  since: string;
}

export interface FleetPicture extends Graph {
  isLive: boolean;
  /** Why it may be out of date. */
  trouble?: string;
  span: { from: number; to: number };
  /** Every node, as it is at the end of its log. */
  nodes: { name: string; health: Health }[];
  /** The worst, of `alarmCount`. */
  alarms: StandingAlarm[];
  alarmCount: number;
  /** What the picture lacks. */
  notes: string[];
}

export interface RecordId {
  node: string;
  seq: number;
}

export interface IncidentSummary {
  id: string;
  from: number;
  to: number;
  cause: string;
  /** The first is the one on whose clock `from` and `to` are. */
  nodes: string[];
  affected: string;
  outcome: string;
}

/** The latest of `total`. */
export interface IncidentList {
  incidents: IncidentSummary[];
  total: number;
  /** How much of the logs has been searched, from 0 to 1. */
  shareRead: number;
}

/** A row of the ladder: a message if it has `to`, and otherwise something that happened on `from`. */
export interface Rung {
  record: RecordId;
  time: number;
  kind: 'message' | 'transition' | 'alarm' | 'event';
  from: string;
  to?: string;
  text: string;
  actor?: { kind: string; id: string };
}

export const MOST_LANES = 8;

export interface Ladder {
  lanes: string[];
  rungs: Rung[];
  /** Where the next page starts, if the window holds more. */
  next?: number;
}

export interface ActorState {
  kind: string;
  id: string;
  state: string;
  since: number;
  reason: string;
}

/** The first rows that match the filter, of `total`. */
export interface Some<Row> {
  rows: Row[];
  total: number;
}

export interface NodeDetail {
  note?: string;
  actors: Some<ActorState>;
  views: ({ name: string } & Some<Record<string, unknown>>)[];
}

export interface Chart {
  kind: string;
  states: string[];
  arcs: { from: string; to: string; events: string[] }[];
}

export interface Field {
  name: string;
  value?: string;
  fields?: Field[];
}

export interface DecodedMessage {
  title: string;
  fields: Field[];
  hex?: string;
}

export interface RecordDetail extends RecordId {
  time: number;
  /** The record in the words of `belay events`. */
  lines: string[];
  /** Nearest first. */
  causes: { record?: RecordId; earlierMs?: number; text: string }[];
  messages: DecodedMessage[];
  /** Its JSON, line by line. */
  stored: string[];
}
