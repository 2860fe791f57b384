import { groupCore } from './core-machine';
import { peerLiveness } from './liveness-machine';
import { groupMember } from './member-machine';

export { redundancyAlarms } from './alarms';
export { barrierTlv, type BarrierTlv } from './barrier';
export { CorePath } from './core-path';
export { ExperimentalMessage, ExperimentId } from './experimental-messages';
export type { LongLeaseEffect } from './long-lease';
export { isForeign, type Member } from './member-machine';
export { type GroupSettings, Members } from './members';
export type { HealthNotice, HealthRequest } from './notices';
export { clampPriority, LAST_RESORT, PINNED } from './priorities';
export { isPinned, Pins } from './pins';
export { MAX_WORK_REASON_OCTETS, PLANNED_WORK_KIND, PlannedWork, PlannedWorkNotice, type Work } from './planned-work';
export { redundancyReasons } from './reasons';
export { advance, isChosen, isHeld, roleMachine } from './role-machine';
export { type Elected, Takeovers, unelected } from './takeovers';
export { GroupHealth } from './group-health';
export { YIELD_LEASE_MS, type YieldWord } from './yields';
export { TURN_MS, Turns } from './turns';
export { type Answer, SynchronizationRequests } from './synchronization-requests';
export { BRING_UP_MS, OUTAGE_MS, SummaryAlarm } from './summary-alarm';

export const redundancyMachines = [peerLiveness, groupCore, groupMember] as const;
export type { ElectionRow } from './view';
export { Handovers, OBJECTS_AT_ONCE } from './handovers';
