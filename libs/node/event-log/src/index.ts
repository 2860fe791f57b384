export { type AliveMark, encodeMark, markOf, showsLossAfter } from './alive-mark';
export { findLogs } from './data-directory';
export { bufferOf, type ReadableDisk } from './disk';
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
export { interleaved } from './interleave';
export { MemoryDisk } from './memory-disk';
export { LogCursor, type LogEntry, type LogProblem, missingEnd, readLog } from './reader';
export type { Recovered } from './recovery';
export { listSegments, logIdOf, type LogPosition, type Segment, segmentFor, segmentNumberAt } from './segments';
export { lastRecordOf, recordsHolding } from './skim';
export { type LogOptions, LogWriter } from './writer';
