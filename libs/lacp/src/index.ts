import { lacpMux } from './mux-machine';
import { lacpPeriodic } from './periodic-machine';
import { lacpReceive } from './receive-machine';

export { essenceOf, type Bar } from './bundle';
export * from './bundles';
export type * from './contract';
export { lacpAlarms } from './damping';
export { LacpPacer } from './pacer';
export type * from './pacing';
export * from './pdu';
export * from './reasons';

export const lacpMachines = [lacpReceive, lacpPeriodic, lacpMux] as const;
