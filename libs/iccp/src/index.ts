import { appConnection } from './app-connection';
import { peerConnection } from './peer-connection';

export * from './alarms';
export type * from './application';
export * from './layer';
export * from './messages';
export * from './reasons';
export type { IccpRow } from './view';

export const iccpMachines = [peerConnection, appConnection] as const;
