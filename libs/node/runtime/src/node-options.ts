import type { LogRecord } from '@belay/actors';
import type { NodeConfig, Problem } from '@belay/config';
import type { Logger } from '@belay/logging';
import type { LargeStart } from './large-start';
import type { Platform } from './platform';
import type { FileReading } from './revisions/node-file';
import type { Origin } from './revisions/origin';

export interface NodeOptions {
  config: NodeConfig;
  origin: Origin;
  dataDirectory: string;
  build: string;
  platform: Platform;
  /** What a reload reads, and beside which the key files lie. */
  configFile?: string;
  /** That file as the start has loaded it. */
  fileReading?: FileReading;
  /** The errors in that file which the node runs despite. */
  foreignErrors?: readonly Problem[];
  /** The files of keys and tokens that its options name. */
  secretFiles?: readonly string[];
  drained?: boolean;
  /** Is told how the start goes on. */
  largeStart?: LargeStart;
  /** Silent unless given. */
  logger?: Logger;
  /** Hears every record, from the boot's on. */
  onRecord?(record: LogRecord): void;
}
