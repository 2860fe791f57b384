import type { LogRecord } from '@belay/actors';
import type { ControlHandler } from '@belay/control';
import type { LogWriter } from '@belay/event-log';
import type { Sequencer, Work } from '@belay/gateway';

/** What the fleet needs of a node that has booted. */
export interface FleetNode {
  name: string;
  sequencer: Sequencer;
  log: LogWriter;
  handle: ControlHandler;
  onRecord(listener: (record: LogRecord, json: string) => void): unknown;
  forwardTo(send: (holder: string, work: Work) => void): void;
}
