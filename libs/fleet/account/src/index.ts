export { type Answer, answerOf, labelsOfHeading, type Question } from './answers';
export { type Checkpoint, Checkpoints } from './checkpoints';
export { FactConsumer } from './fact-consumer';
export { storeFindings } from './history';
export { pastIncidents, pastTimelines } from './past';
export {
  type FleetCircuitRow,
  type NodeRow,
  type Present,
  presentAlarms,
  presentCircuits,
  presentNodes,
} from './present';
