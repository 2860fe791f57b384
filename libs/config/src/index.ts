export type * from './lmp-model';
export type * from './model';
export type * from './service-model';
