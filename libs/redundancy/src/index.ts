import { groupCore } from './core-machine';
import { peerLiveness } from './liveness-machine';
import { groupMember } from './member-machine';

export * from './alarms';
export * from './barrier';
export * from './barrier-queue';
export { CorePath } from './core-path';
export type { LdpSessions } from './liveness';
export type { LongLeaseEffect } from './long-lease';
export * from './members';
export type { Fitness, Presence, StandingDecision, StandingNotice } from './notices';
export * from './priorities';
export type { Leased } from './protection';
export * from './reasons';
export * from './standing';
export * from './summary-alarm';

export const redundancyMachines = [peerLiveness, groupCore, groupMember] as const;
