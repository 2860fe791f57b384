export { findLogs } from './data-directory';
export type { Disk, ReadableDisk } from './disk';
export { FileDisk } from './file-disk';
export {
  decodeRecord,
  encodeHeader,
  encodeRecord,
  firstSeqOf,
  gapRecord,
  isStartingPoint,
  LOG_LIMITS,
  LogError,
} from './format';
export { MemoryDisk } from './memory-disk';
export { LogCursor, type LogEntry, type LogProblem, readLog, type ReadOptions } from './reader';
export type { Recovered } from './recovery';
export { listSegments, logIdOf, type LogPosition, type Segment, segmentFor } from './segments';
export { type LogOptions, LogWriter } from './writer';
