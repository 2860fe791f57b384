// `belay/replay`. Every name here is kept in later releases.
export type { Alarm, BootRecord, Command, EpochRecord, GapRecord, SnapshotRecord, Transition } from '@belay/actors';
export type { LogViews } from '@belay/control';
export { LogError } from '@belay/event-log';
export { NotFoundError } from '@belay/forensics';
export type { Affected, AvailabilityRow, Explanation, IncidentReport, OutageRow, Step, Why } from '@belay/forensics';
export { availability, incidents, why } from './analysis';
export type { AvailabilityOptions, IncidentOptions, Logs, Time, WhyOptions } from './analysis';
export { readRecords } from './read-records';
export type { Effect, Input, LogRecord, StepRecord } from './records';
export { type Divergence, Replay } from './replayed-nodes';
