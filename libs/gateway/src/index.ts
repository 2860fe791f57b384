export type * from './host-contract';
export type { LogPosition } from './journal';
export * from './lease';
export * from './node-pacer';
export * from './node-units';
export * from './replica';
export * from './sequencer';
export * from './work';
export * from './catalogue';
