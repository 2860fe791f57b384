import { bfdSession } from './session';

export { concessionIn } from './concession';
export * from './core-offer';
export { BfdPacer } from './pacer';
export type * from './pacing';
export * from './packet';
export * from './reasons';
export * from './sessions';
export type { BfdRow } from './view';

export const bfdMachines = [bfdSession] as const;
