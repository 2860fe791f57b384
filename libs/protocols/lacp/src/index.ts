import { lacpMux } from './mux-machine';
import { lacpPeriodic } from './periodic-machine';
import { lacpReceive } from './receive-machine';

export { lacpAlarms } from './alarms';
export { fixedSettingsOf, type ForwardingBan } from './bundle';
export { Bundles } from './bundles';
export type {
  BundleIdentity,
  BundlePlan,
  BundleRole,
  BundleServices,
  KnownPartner,
  LacpDecision,
  LacpNotice,
  Partner,
  PortReport,
  ServiceCounts,
} from './contract';
export { PARTNER_KIND } from './contract';
export { isSamePartner } from './partner';
export { LacpPacer } from './pacer';
export type { LacpReport } from './pacing';
export {
  decodeSlowFrame,
  encodeLacpdu,
  ETHERNET_HEADER_OCTETS,
  LACP_TIME_MS,
  LacpState,
  NO_PARTNER,
  type PortInfo,
  SLOW_PROTOCOLS,
} from './messages';

export const lacpMachines = [lacpReceive, lacpPeriodic, lacpMux] as const;
