/** What the console's server answers and its page draws. Times are milliseconds since 1970. */
export {
  type CircuitChange,
  type CircuitDetail,
  type CircuitEvidence,
  type CircuitMonth,
  COUNTERS,
  type EvidenceLine,
  type TrafficLine,
} from './circuit';
export type { Edge, Graph, Health, Vertex } from './graph';
export { type Counts, DOES_NOT_RUN, PAGE_ROWS, type State, STATES } from './lists';
export type { AlarmList, CircuitLine, CircuitList, Freshness, GroupLine, GroupList } from './lists';
export type { IncidentSummary, NodeLine, Some, StandingAlarm, Status } from './lists';
export { MOST_LANES } from './moment';
export type { ActorState, Chart, DecodedMessage, Field, Ladder, MomentPicture, NodeDetail } from './moment';
export type { RecordDetail, RecordId, Rung } from './moment';
