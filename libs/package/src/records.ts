import type {
  AlarmEffect,
  BootRecord,
  Edit,
  EpochRecord,
  GapRecord,
  KernelInput,
  RecordHead,
  RememberEffect,
  ReplyEffect,
  RestatedEffect,
  SnapshotRecord,
  TellEffect,
  Transition,
} from '@belay/actors';
import type { HostEffect, HostInput } from '@belay/gateway';
import type { TcpEffect } from '@belay/ldp';

/** What a unit was given. `by` names who gave a command or a reload. */
export type Input =
  | Exclude<KernelInput, { type: 'configure' }>
  | { type: 'configure'; settings?: unknown; edits?: Edit[]; by?: string; revision?: number }
  | HostInput;

/** Orders to the data plane, the pacer and the host. Their fields are Belay's own, and change between releases. */
export interface InternalEffect {
  type:
    | 'dataplane.apply'
    | 'pacer.orders'
    | 'core-path.open'
    | 'core-path.peer'
    | 'lease.lengthen'
    | 'lmp.cross-connects'
    | 'lmp.send-test'
    | 'links.watch'
    | 'reachability.watch'
    | 'stopped';
}

/** What a unit asked for. */
export type Effect =
  AlarmEffect | RememberEffect | ReplyEffect | RestatedEffect | TellEffect | TcpEffect | InternalEffect;

type Within<Part extends Whole, Whole> = Part;
/** Fails to compile when the gateway gains an effect that `Effect` lacks. */
export type CoveredEffects = Within<HostEffect['type'], Effect['type']>;

export interface StepRecord extends RecordHead {
  kind: 'step';
  unit: string;
  /** The `seq` of the record that led to this input. */
  cause?: number;
  transitions: Transition[];
  input: Input;
  effects: Effect[];
}

export type LogRecord = BootRecord | StepRecord | EpochRecord | SnapshotRecord | GapRecord;
