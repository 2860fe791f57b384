import type { ControlHandler } from '@belay/control';

/** What a process offers over HTTP. */
export interface Served {
  build: string;
  /** Why it is not ready; empty when it is. */
  unready(): string[] | Promise<string[]>;
  /** In Prometheus's text format. Only a trusted caller gets the labels that name customers. */
  metrics(isTrusted: boolean): Promise<string>;
  /** Only a node has this. It answers the JSON API. */
  request?: ControlHandler;
  /** The paths that take PUT and DELETE. Their controller checks their query parameters. */
  writable?: RegExp;
}

export const SERVED = Symbol('what is served');
