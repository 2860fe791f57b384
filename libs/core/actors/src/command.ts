/** An operator's command. Every unit gets it, and those that it concerns reply. */
export type Command =
  /** Without `to`, clears an earlier switchover. `object` is a name or a description. */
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

/** The one row that a name or a description stands for, or a refusal if there are several. */
export function findObject<Row extends { config: { name: string; description?: string } }>(
  rows: ReadonlyMap<string, Row>,
  object: string,
): Row | Reply | undefined {
  const named = rows.get(object);
  const found = named ? [named] : [...rows.values()].filter(({ config }) => config.description === object);
  return found.length > 1
    ? refuse(`${object} describes ${found.map(({ config }) => config.name).join(' and ')}. Name one.`)
    : found[0];
}
