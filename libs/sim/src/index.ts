export * from './director';
export type { SimulatedNode } from './node';
export * from './world';
