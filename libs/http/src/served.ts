import type { ControlHandler } from '@belay/control';
import type { Registry } from 'prom-client';

/** What a process offers over HTTP. */
export interface Served {
  build: string;
  /** Why it is not ready; empty when it is. */
  unready(): string[] | Promise<string[]>;
  metrics: Registry;
  /** A node's, for the JSON API. */
  request?: ControlHandler;
}

export const SERVED = Symbol('what is served');
