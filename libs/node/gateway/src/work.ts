import type { Moment, Outcome, Tagged } from '@belay/actors';

interface Numbered {
  node: string;
  unit: string;
  /** With `boot`, fences a replica that has lost the unit. */
  epoch: number;
  boot: number;
  /** Counts the epoch's inputs, from 1. */
  number: number;
}

/** An input, on its way from a gateway to the replica that holds the unit. */
export interface Work extends Numbered, Moment {
  input: Tagged;
}

/** What the replica's unit made of it. */
export interface Answer extends Numbered, Outcome {}

/** A replica's bid for a unit. The epoch that it gets stands in the log. */
export interface Claim {
  unit: string;
  holder: string;
  stateFormat: number;
}

export type Verdict =
  { granted: true; epoch: number } | { granted: false; refusal: 'unknown-unit' | 'state-format'; message: string };

/** The gateway takes a unit back when an input, or the holder's heartbeat, has been outstanding for so long. */
export const TAKEOVER_MS = { answer: 50, heartbeat: 300 };
