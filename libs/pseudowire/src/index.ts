export * from './alarms';
export type * from './contract';
export { identifiersKey, identifiersOf, idInFec, pseudowireId } from './identity';
export * from './pseudowires';
export * from './status';
export { findService, refuse } from './switchover';
export type { PseudowireRow } from './view';
