import type { Graph, Health } from './graph';
import type { Some, StandingAlarm } from './lists';

/** Some nodes at one moment. */
export interface MomentPicture extends Graph {
  /** The time that their logs cover. */
  span: { from: number; to: number };
  alarms: Some<StandingAlarm>;
  /** What the picture lacks. */
  notes: string[];
}

export interface RecordId {
  node: string;
  seq: number;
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
  note?: string;
}

export interface ActorState {
  kind: string;
  id: string;
  state: string;
  since: number;
  reason: string;
}

export interface NodeDetail {
  health: Health;
  /** Its rows are only what it last said. */
  isLastKnown: boolean;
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
