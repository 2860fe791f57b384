import type { StreamConfig } from '@nats-io/jetstream';

export interface StreamOptions {
  streamReplicas?: number;
  /** In milliseconds. */
  streamMaxAge?: number;
  streamMaxBytes?: number;
  /** In milliseconds. */
  historyMaxAge?: number;
}

export type Settings = Partial<StreamConfig>;

export interface StreamDefinition {
  name: string;
  description: string;
  /** A stream of a later format is left alone. */
  format: number;
  /** What it must have. A setting that is undefined keeps its present value. */
  settings(options: StreamOptions): Settings;
  /** For a new stream. */
  defaults?: Settings;
  /** Its part of the storage, in an account that demands a size. */
  share: number;
}
