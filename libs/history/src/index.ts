export * from './node-history';
export { RecordedNode } from './recorded-node';
export type { ActorRow } from './states';
