import { bfdSession } from './session';

export { AutonomousSession, type SessionHost, type SessionOwner, type Timing } from './autonomous-session';
export { concessionFrom } from './concession';
export { CoreOffer, type CorePathEffect, type CorePathInput, MAX_CORE_ENDS } from './core-offer';
export { BfdPacer } from './pacer';
export type { BfdOrder, BfdReport, Remote } from './pacing';
export { type BfdState, decodeControlPacket, Diagnostic, diagnosticName } from './messages';
export { bfdReasons } from './reasons';
export { type BfdChange, type BfdSession, BfdSessions } from './sessions';
export type { SessionData } from './session';
export { SharedWakeUps } from './shared-wake-ups';
export { bfdRow, type BfdRow } from './view';

export const bfdMachines = [bfdSession] as const;
