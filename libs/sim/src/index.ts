export * from './director';
export type { SimulatedNode } from './node';
export * from './world';
export * from './failures';
export * from './run';
export * from './safety';
export * from './seeds';
export * from './coverage';
