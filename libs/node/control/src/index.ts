export { askNode, operatorName } from './client';
export { Connections } from './connections';
export { answerEnvelope, encodeReply, MAX_REQUEST_BYTES, parseRequest, SMALL_REQUEST_BYTES } from './envelope';
export { isLoopback } from './loopback';
export { busy, rateLimited } from './rate-limit';
export { answer, invalid, requestSchemas } from './request-schemas';
export {
  ControlError,
  type ControlHandler,
  type ControlReply,
  type ControlRequest,
  type CounterRow,
  DEFAULT_DRAIN_TIMEOUT_MS,
  type DrainRequest,
  isQuestion,
  type NodeStatus,
  replyTimeoutMs,
  type ReloadRequest,
  type Row,
  type View,
  VIEWS,
} from './requests';
export { type ControlServer, serveControl } from './server';
export { CONTROL_FORMAT } from './socket-path';
export { WorkQueue } from './work-queue';
