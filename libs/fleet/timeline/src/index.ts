export { deedOf } from './digest/deeds';
export { Digest, gapText, NEEDED_EFFECTS } from './digest/digest';
export { isFault } from './digest/faults';
export { fibrePartsOf, fibresOf } from './digest/fibres';
export { SteadyClock } from './digest/steady-clock';
export { distinct } from './distinct';
export type { CircuitPart, Fact, FibrePart, Root, RootType } from './facts';
export type { Failure, Finding, Heading, Outage, Outcome, Span } from './findings';
export { REUSED_IDS } from './fold/clock-ties';
export { type Checkpoint, Timelines } from './fold/timelines';
export { lastSpanOf, type ListedCircuit, listedOf, nameAmong, type PlacedPart } from './listing';
export { formatSpan } from './format-span';
export {
  type Affected,
  affectedBy,
  hasEnded,
  type Incident,
  incidentsOf,
  nodesOf,
  notesOf,
  outcomeOf,
  recoveredMsOf,
  rootText,
} from './incidents';
export { type FindingBatch, incidentsInOrder } from './incident-stream';
export { AvailabilitySums, type CircuitTime, type Stretch, type TimeKind, type Totals, totalsOf } from './availability';
export { type FactBatch, FEED_FORMAT, PARTITIONS, type Pulse, PULSE_MS } from './feed/batch';
export { Feed, type FeedMark } from './feed/feed';
export { type AccountCheckpoint, type NodeEntry, PartitionAccount, type Share } from './feed/partition-account';
