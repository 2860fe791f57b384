/** Worst first. A circuit is in the worst state that any part of it is in. */
export const CIRCUIT_STATES = ['both-forwarding', 'down', 'unprotected', 'unknown', 'protected'] as const;
export type CircuitState = (typeof CIRCUIT_STATES)[number];

export interface Finding {
  state: CircuitState;
  reason: string;
}

export interface Verdict extends Finding {
  /** The nodes that forward it. */
  active: string[];
  /** Why the state rests on signalling alone for some pseudowire or fibre. Absent if all that are up are proven. */
  unproven?: string;
}
