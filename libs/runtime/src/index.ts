export { loadStartingConfig } from './applied-config';
export { Clock, DeadlineTimer } from './clock';
export { loadNodeFile, readConfigFile, readKeyFile } from './config-file';
export { runtimeAlarms } from './host-alarms';
export { examineHost } from './doctor/examine';
export type { Finding } from './doctor/finding';
export { decodeLinkDatagram, encodeLinkDatagram, type FarEnd, type LoopbackNetwork } from './loopback-network';
export type { NodeOptions } from './node-options';
export { type RecordListener, type RunningNode, startNode } from './running-node';
