export { findCircuit, listCircuits, type ListedCircuit } from './catalogue';
export { idToDelete } from './deletion';
export type { Fleet } from './fleet';
export { NatsFleet } from './nats-fleet';
export type { RefusalKind, Wish } from './plan';
export { type ChangeOptions, type ChangeReport, type CircuitResult, Provisioner } from './provisioner';
export { resultText } from './result-text';
