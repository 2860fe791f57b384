export type {
  DriverListener,
  HostDriver,
  LeaseChannel,
  PortRoles,
  ProbeCarrier,
  ProbeChannel,
  ProblemListener,
} from './host-driver';
export { type LeaseRenewer, openLease } from './lease';
export { serveOuterGuard } from './guard/outer-guard';
export { openProbes } from './probes';
export { NoneDriver } from './none-driver';
export { HOST_DATAPLANES } from './dataplanes';
export type { ServiceCounts, TrafficCounter, TrafficCounts } from './traffic-counts';
export { ok, orOk, problem, type Verdict, warning } from './verdict';
export { readTransceiver, type TransceiverReading } from './transceiver';
