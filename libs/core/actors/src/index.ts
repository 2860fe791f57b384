export { Actor, type ActorOf, type ActorsOf, type SavedActor } from './actor';
export {
  type Alarm,
  type AlarmEffect,
  type AlarmKind,
  alarmRow,
  type AlarmRow,
  type Dependency,
  type Severity,
  type StandingAlarm,
} from './alarms';
export { type Account, newAccount, overdrawnMs, type Rate, spend } from './budget';
export {
  type Command,
  type Reading,
  type DrainCommand,
  refuse,
  type Reply,
  type ReplyEffect,
  type Restore,
} from './command';
export { jsonPieces } from './json-pieces';
export { changesInList, type Edit, edited, editsBetween, pathOf } from './edits';
export { sameJson } from './same-json';
export { Kernel, type TellEffect, type UnitState, type RememberEffect } from './kernel';
export { changesOf, defineMachine, type Machine, type TableShape } from './machine';
export type { ObjectRef } from './object-ref';
export { isoTime, type Moment, type Outcome, type Tagged, type Transition, type ViewRow } from './outcome';
export type {
  CorePacket,
  Datagram,
  DatagramProtocol,
  Frame,
  KeptKeys,
  PacerEffect,
  PacerIo,
  Packet,
  PseudowirePacket,
  RepeatFilter,
  ProtocolPacer,
} from './pacing';
export {
  budgetAlarms,
  type BudgetName,
  CALM_MS,
  excessText,
  PEER_LIMITS,
  PEER_RATES,
  PeerBudget,
} from './peer-budgets';
export { SeededRandom } from './random';
export {
  causedBy,
  codeOf,
  commonReasons,
  defineReasons,
  hasCode,
  type Reason,
  type ReasonCode,
  reasonKey,
  type ReasonParam,
  sameReason,
} from './reason';
export {
  type BootRecord,
  type EpochRecord,
  type GapRecord,
  type LogRecord,
  MemoryReader,
  type NodeMemory,
  type NodeSnapshot,
  ALIVE_MARK_MS,
  RECORD_FORMAT,
  type RecordHead,
  type SignOfLife,
  SnapshotAssembler,
  type SnapshotRecord,
  splitSnapshot,
  type StepRecord,
} from './record';
export { type Divergence, Replayer } from './replay';
export type { RestatedEffect } from './restatements';
export { Timer, TimerQueue } from './timer-queue';
export { type Carried, GATEWAY, type KernelInput, Unit, type UnitDefinition, type UnitLogic } from './unit';
export { upgradeMemory, upgradeSettings, type UpgradeStep } from './upgrade';
export type { Timers } from './timer-family';
export { listOf } from './name-list';
export { addTo, groupBy } from './group-by';
