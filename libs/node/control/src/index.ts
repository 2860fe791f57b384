export type { ChangeItem, ChangeState, Holdings, OpenChange, WaitingChange } from './circuit-changes';
export { askNode, askUnlessStarting, operatorName } from './client';
export { Connections } from './connections';
export { answer, answerEnvelope, encodeReply, MAX_REQUEST_BYTES, parseRequest, SMALL_REQUEST_BYTES } from './envelope';
export { isLoopback } from './loopback';
export { Lull } from './lull';
export type { LacpSystem, Membership, SharedGroup } from './membership';
export { rateLimited } from './rate-limit';
export {
  type ChangeRequest,
  type ControlRequest,
  type CrossConnectRequest,
  readingShape,
  type VacateRequest,
  type DrainRequest,
  LIVE_VIEWS,
  type ReloadRequest,
  requestSchemas,
  type RollbackRequest,
  type SettingsRequest,
  type SettleRequest,
  type View,
  VIEWS,
} from './request-schemas';
export {
  busy,
  type ControlHandler,
  type ControlReply,
  type CounterRow,
  DEFAULT_DRAIN_TIMEOUT_MS,
  invalid,
  isQuestion,
  type NodeStatus,
  type PingRow,
  replyTimeoutMs,
  type Row,
  starting,
  versionOfSettings,
} from './requests';
export type { LiveViews, LogViews } from './rows';
export { type ControlServer, serveControl } from './server';
export { CONTROL_FORMAT } from './socket-path';
export { StartNotice } from './start-notice';
export type { WorkGauge } from './work-gauge';
export { WorkQueue } from './work-queue';
