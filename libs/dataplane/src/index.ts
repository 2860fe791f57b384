export type * from './desired-state';
