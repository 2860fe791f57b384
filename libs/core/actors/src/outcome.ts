import type { ObjectRef } from './object-ref';
import type { Reason, ReasonCode } from './reason';

/** An input, an effect or a message between units: plain JSON, never changed once it is handed over. */
export interface Tagged {
  type: string;
}

export interface Moment {
  /** Milliseconds on the node's monotonic clock. Timers run on this. */
  at: number;
  /** The wall clock, in milliseconds since 1970. It is only for display. */
  time: number;
}

/** A change of state, as the log records it. `code` and `params` are those of its reason. */
export interface Transition extends ReasonCode {
  kind: string;
  id: string;
  from: string;
  to: string;
  /** The machine's event; rows have none. */
  event?: string;
  /** The reason's text, as the build that recorded it worded it. */
  reason: string;
  cause?: ObjectRef;
}

export type StateChange = Pick<Transition, 'kind' | 'id' | 'from' | 'to' | 'event'> & { reason: Reason };

export interface Outcome {
  transitions: Transition[];
  effects: Tagged[];
}

/** A row of `belay show`, to which the node's name is added. */
export interface ViewRow {
  /** ISO 8601. */
  since: string;
  reason: string;
}

export const isoTime = (time: number): string => new Date(time).toISOString();
