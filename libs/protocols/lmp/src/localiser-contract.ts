import type { NeighborConfig } from '@belay/config';
import type { Direction, Signal, Status } from './link-row';
import type { Id } from './objects';

/** Transitions of this kind have a data link's name for their id, and the state `missing` while its fault is not localised. */
export const VERDICT_KIND = 'lmp-verdict';

export const LOCALISER = 'fault-localiser';

export interface LocaliserSettings {
  nodeId: string;
  neighbors: NeighborConfig[];
}

/** What the localiser needs to know of a data link. The rest is in its settings. */
export interface Evidence {
  name: string;
  remoteId?: Id;
  feed?: string;
  /** The hardware has not confirmed that it sends the light of `feed`. */
  isUnconfirmed?: boolean;
  isAllocated: boolean;
  /** The lightpath that has it. */
  circuit?: string;
  /** The reason of planned work on it. */
  work?: string;
  signal: Signal;
  /** `unknown` while the neighbour is asked again. */
  farSignal: Signal;
  verdict?: Status;
}

export type LocaliserNotice = { type: 'lmp.evidence'; links: Evidence[] };

export type LocaliserDecision =
  /** What to tell the downstream neighbour: whether the span is guilty (RFC 4204, 6.2). */
  | { type: 'lmp.answer'; links: string[]; answer: Status }
  /** The neighbour's report of a fault may be older than a repair upstream. */
  | { type: 'lmp.ask-again'; links: string[] }
  | { type: 'lmp.localised'; links: string[]; direction: Direction; hasFailed: boolean };
