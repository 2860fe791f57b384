/** The bundles and services to take back, and how long to go on trying. */
export interface Restore {
  objects: string[];
  withinMs: number;
}

export interface DrainCommand {
  type: 'drain';
  drained: boolean;
  /** A drain that is not lasting ends with the boot. */
  lasting: boolean;
  /** A large node's drain has two: in the `first` it keeps each object until that is handed over, and the `last` closes the rest. */
  stage?: 'first' | 'last';
  /** Marks the drain as planned work. */
  reason?: string;
  /** What the node carries as the drain begins, and which of that no peer can. */
  before?: { carried: string[]; stranded: string[] };
  restore?: Restore;
}

/** What a receiver measures. */
export interface Reading {
  powerDbm?: number;
  errorRate?: number;
  wavelengthNm?: number;
}

/** An operator's command. Every unit gets it, and those that it concerns reply. */
export type Command =
  /** Without `to`, clears an earlier switchover. A unit knows `object` by its name alone. */
  | { type: 'switchover'; object: string; to?: string }
  | DrainCommand
  /** Resets one session, or with `counters` only its counters; without `name`, every counter of the view. */
  | { type: 'clear'; view: string; name?: string; counters: boolean }
  | ({ type: 'signal'; links: string[]; signal: 'ok' | 'degrade' | 'fail' | 'unknown'; expiresMs?: number } & Reading)
  /** `teLink` may name data links too. With `accept`, the operator vouches for their wiring, and nothing is tested. */
  | { type: 'verify'; teLink: string; accept?: boolean }
  | { type: 'cross-connect'; action: 'add' | 'remove'; from: string; to: string; bothWays: boolean; force?: boolean }
  /** Without `reason`, ends the work. */
  | { type: 'maintenance'; link: string; reason?: string }
  /** The interface rides on a `link` of another node that is worked on or, without `reason`, no longer is. */
  | { type: 'vacate'; interface: string; link: string; reason?: string }
  /**
   * From a service that hears both members: `to` forwards the objects, so leave them until this time of the node's
   * monotonic clock. It replaces the word that has the same `id`, and without `objects` it renews that one.
   */
  | { type: 'yield'; id: string; group: number; to: string; until: number; objects?: string[] };

export interface Reply {
  ok: boolean;
  message: string;
}

export type ReplyEffect = { type: 'reply' } & Reply;

export const refuse = (message: string): Reply => ({ ok: false, message });
