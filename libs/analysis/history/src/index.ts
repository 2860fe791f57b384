export { NodeHistory } from './node-history';
export type { ActorRow } from './states';
