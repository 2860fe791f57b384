/** An input, an effect or a message between units: plain JSON, never changed once it is handed over. */
export interface Tagged {
  type: string;
}

export interface Moment {
  /** Milliseconds on the node's monotonic clock. Timers run on this. */
  at: number;
  /** The wall clock, in milliseconds since 1970. Only ever shown. */
  time: number;
}

/** An actor or a row, on this node unless `node` names a peer. */
export interface ObjectRef {
  kind: string;
  id: string;
  node?: string;
}

export interface Reason {
  /** In an operator's words. */
  text: string;
  /** The object whose latest transition led to this one: the link that `why` follows. */
  cause?: ObjectRef;
}

export interface Transition {
  kind: string;
  id: string;
  from: string;
  to: string;
  /** The machine's event; rows have none. */
  event?: string;
  reason: string;
  cause?: ObjectRef;
}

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
