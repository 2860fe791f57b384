import type { LogRecord } from '@belay/actors';
import type { NodeConfig, Problem } from '@belay/config';
import type { DriverListener, HostDriver } from '@belay/drivers';
import type { Logger } from '@belay/logging';
import type { LoopbackNetwork } from './loopback-network';
import type { PacerPlace } from './pacer/pacer';

export interface NodeOptions {
  config: NodeConfig;
  dataDirectory: string;
  build: string;
  /** What a reload reads, and beside which the key files lie. */
  configFile?: string;
  /** Errors in other nodes' sections of that file. */
  foreignErrors?: readonly Problem[];
  drained?: boolean;
  /** Silent unless given. */
  logger?: Logger;
  /** Hears every record, from the boot's on. */
  onRecord?(record: LogRecord): void;
  /** `thread` unless given. `inline` saves the thread's memory, and lets a busy process fake a failure. */
  pacer?: PacerPlace;
  /** For a lab. The data plane is then `none`, unless `driver` is given. */
  network?: LoopbackNetwork;
  /** In place of the driver that the configuration names. */
  driver?(report: DriverListener): HostDriver;
}
