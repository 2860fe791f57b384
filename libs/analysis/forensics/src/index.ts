export { type Affected, formatSpan, gapText, rootText, type RootType } from '@belay/timeline';
export { chainOf, type Step } from './causes/chain';
export {
  eachIncident,
  findIncidents,
  type IncidentReport,
  notesOn,
  reportOf,
  selectIncidents,
} from './causes/incidents';
export { namesOf, requireObject } from './causes/objects';
export { lineageOf } from './causes/triggers';
export { type Explanation, why, type Why } from './causes/why';
export { CaptureDecoder, type CapturedMessage, type PortUse, USUAL_PORTS } from './decoding/capture';
export { CaptureError } from './decoding/capture-file';
export { type Decoded, type DecodedTlv, summaryOf } from './decoding/decoded';
export { dissect } from './decoding/dissect';
export { customerReport, type CustomerReport } from './exports/customer-report';
export { readExport, startsAsExport, writeExport } from './exports/export-file';
export { pcapngOf, startsAsPcapngOfLogs } from './exports/pcapng';
export { addTo, groupBy } from '@belay/actors';
export { Account } from './logs/account';
export { Archive, NotFoundError, type TimeWindow } from './logs/archive';
export type { Entry } from './logs/node-log';
export { coverageNotes } from './logs/coverage';
export { merged } from './logs/merge';
export { describeWireMessage, type Exchange, exchangesAsRead, exchangesIn, farEndOf } from './logs/messages';
export type { NodeLog } from './logs/node-log';
export { filterRecords, KindsSeen, type RecordFilter } from './logs/record-filter';
export { type Replayed, Rerun } from './logs/rerun';
export { type NodeState, type RunStatus, runStatusAt, stateOf, statesAt } from './logs/seek';
export { addExport, openLogs } from './logs/sources';
export { StreamCopy } from './logs/stream-copy';
export { formatTime, monthOf, parseTime, parseUntil, type TypedTime, useTimeZone } from './times';
export { outagesCsv, rowsCsv } from './availability/csv';
export { availabilityPage } from './availability/page';
export {
  availability,
  availabilityOf,
  availabilitySoFar,
  type AvailabilityQuery,
  type AvailabilityReport,
  type AvailabilityRow,
  type OutageRow,
} from './availability/report';
export { kindText, lengthText, percentText, timeText } from './availability/words';
