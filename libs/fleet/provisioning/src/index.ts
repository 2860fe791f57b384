export { findCircuit, listCircuits, type ListedCircuit } from './catalogue';
export { changeEach, type OwnResult } from './change-each';
export { idToDelete } from './deletion';
export { type Answer, answerOf, type Fleet } from './fleet';
export { NatsFleet } from './nats-fleet';
export type { RefusalKind, Wish } from './plan';
export { type ChangeOptions, type ChangeReport, type CircuitResult, Provisioner } from './provisioner';
export { resultText } from './result-text';
