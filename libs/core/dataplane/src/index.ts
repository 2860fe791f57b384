export { dataplaneAlarms } from './alarms';
export { Dataplane } from './dataplane';
export type {
  AttachmentIntent,
  DataplaneChange,
  DataplaneEffect,
  DataplaneFault,
  DataplaneInput,
  Driver,
  PortIntent,
  PseudowireIntent,
  ServiceIntent,
} from './desired-state';
export { Links, type LinkState } from './links';
export { dataplaneReasons } from './reasons';
