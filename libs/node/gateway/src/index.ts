export type { FoundCore, HostEffect, HostInput, LinkState } from './host-contract';
export { beatIntervalMs, leaseMsOf } from './lease';
export { type LeaseOrder, NodePacer } from './node-pacer';
export { GATEWAY, NODE_UNITS, type NodeUnit, nodeUnits, type Service, SERVICES } from './node-units';
export { Replica } from './replica';
export { Sequencer } from './sequencer';
export { codeOfWords, withReasonCodes } from './upgrades';
export { TAKEOVER_MS, type Work } from './work';
export { NODE_MACHINES, UNIT_ALARMS } from './catalogue';
