export { type Answer, answerOf, type Question } from './answers';
export { labelsOfHeading } from './search';
export { type Checkpoint, Checkpoints } from './checkpoints';
export { FactConsumer } from './fact-consumer';
export { FollowedAccount } from './followed-account';
export { inParallel } from './pool';
export { storeFindings } from './history';
export { pastIncidents, pastTimelines } from './past';
export {
  type FleetCircuitRow,
  type NodeRow,
  nodeRowOf,
  type Present,
  presentAlarms,
  presentCircuits,
  presentNodes,
} from './present';
export { firstOf, inNameOrder, type Ranking, sumOf, type Tally, tallyOf } from './tally';
export { asHeard, goneAmong, type KnownNodes } from './unheard';
