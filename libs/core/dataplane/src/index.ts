export { dataplaneAlarms } from './alarms';
export { customerAddress, parseCustomerAddress, type TaggedMac } from './customer-address';
export { Dataplane } from './dataplane';
export type {
  AttachmentIntent,
  DataplaneChange,
  DataplaneEffect,
  DataplaneFault,
  DataplaneInput,
  Drift,
  Driver,
  GateIntent,
  PathFault,
  PortIntent,
  PseudowireIntent,
  ServiceIntent,
} from './desired-state';
export { MAC_AGEING_MS, READ_BACK_MS } from './desired-state';
export { gateOf, GateResolver } from './gates';
export { Links, type LinkState, type WatchLinksEffect } from './links';
export { PLAN_KIND, planForLoss, PlanIndex } from './plans';
export { dataplaneReasons, pathReason } from './reasons';
export { retryPauseMs } from './retry';
