export { BridgeDriver } from './bridge-driver';
export { ExternalDriver } from './external-driver';
export type { DriverListener, HostDriver, LeaseChannel, PortRoles, ProblemListener } from './host-driver';
export { type LeaseRenewer, openLease } from './lease';
export { NoneDriver } from './none-driver';
export { resumeSwitching, stopSwitching, switchedPorts } from './ovs/database';
export { OvsDriver } from './ovs/ovs-driver';
