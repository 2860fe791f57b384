import { groupCore } from './core-machine';
import { peerLiveness } from './liveness-machine';
import { groupMember } from './member-machine';

export { redundancyAlarms } from './alarms';
export { barrierTlv, type BarrierTlv } from './barrier';
export { BarrierQueue } from './barrier-queue';
export { CorePath } from './core-path';
export type { LongLeaseEffect } from './long-lease';
export { type GroupSettings, type Member, Members } from './members';
export type { HealthRequest, HealthNotice } from './notices';
export { clampPriority, PINNED, LAST_RESORT } from './priorities';
export type { Leased } from './protection';
export { GroupHealth } from './group-health';
export { SummaryAlarm } from './summary-alarm';

export const redundancyMachines = [peerLiveness, groupCore, groupMember] as const;
