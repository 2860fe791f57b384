/** An operator's command. Every unit gets it, and those that it concerns reply. */
export type Command =
  /** Without `to`, clears an earlier switchover. A unit knows `object` by its name alone. */
  | { type: 'switchover'; object: string; to?: string }
  /** A drain that is not `lasting` ends with the boot. */
  | { type: 'drain'; drained: boolean; lasting: boolean }
  /** Resets one session, or with `counters` only its counters; without `name`, every counter of the view. */
  | { type: 'clear'; view: string; name?: string; counters: boolean }
  | { type: 'signal'; links: string[]; signal: 'ok' | 'degrade' | 'fail' | 'unknown'; expiresMs?: number }
  | { type: 'verify'; teLink: string }
  | { type: 'cross-connect'; action: 'add' | 'remove'; from: string; to: string; bothWays: boolean };

export interface Reply {
  ok: boolean;
  message: string;
}

export type ReplyEffect = { type: 'reply' } & Reply;

export const refuse = (message: string): Reply => ({ ok: false, message });
