export { askNode, operatorName } from './client';
export { answer, requestSchemas } from './request-schemas';
export * from './requests';
export { answerEnvelope, type ControlServer, MAX_REQUEST_BYTES, serveControl } from './server';
export { CONTROL_FORMAT } from './socket-path';
