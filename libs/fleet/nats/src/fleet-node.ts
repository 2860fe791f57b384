import type { AlarmKind, LogRecord } from '@belay/actors';
import type { ControlHandler } from '@belay/control';
import type { LogWriter } from '@belay/event-log';
import type { Sequencer } from '@belay/gateway';
import type { RunningNode } from '@belay/runtime';

/** What the fleet needs of a node that has booted. */
export interface FleetNode {
  name: string;
  sequencer: Sequencer;
  log: LogWriter;
  alarms: RunningNode['alarms'];
  dataDirectory: string;
  hasOpenChanges?: boolean;
  fleetCopy?: RunningNode['fleetCopy'];
  request: ControlHandler;
  onRecord(listener: (record: LogRecord) => void): unknown;
  alarm(kind: AlarmKind, subject: string, message?: string): void;
  /** Runs what may step a unit, unless the node has ended. */
  step(action: () => void): void;
}
