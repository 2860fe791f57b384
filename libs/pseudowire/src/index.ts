export * from './alarms';
export type * from './contract';
export { identifiersKey, identifiersOf, idInFec, pseudowireId } from './identity';
export * from './pseudowires';
export * from './reasons';
export * from './status';
export type { PseudowireRow } from './view';
