import { ldpSession } from './session';

export * from './alarms';
export type * from './client';
export * from './fec';
export * from './hello';
export { messageRoom } from './outbox';
export { LdpPacer } from './pacer';
export type * from './pacing';
export * from './pdu';
export * from './reasons';
export type { LdpSession, Link, SessionState } from './session';
export * from './speaker';
export * from './status';
export * from './tlvs';
export type * from './transport';
export type { LdpRow } from './view';

export const ldpMachines = [ldpSession] as const;
