import { jsonPieces } from './json-pieces';
import type { RememberEffect, UnitState } from './kernel';
import type { Moment, Outcome, Tagged } from './outcome';

export const RECORD_FORMAT = 1;
export const ALIVE_MARK_MS = 1000;

export interface RecordHead extends Moment {
  format: number;
  node: string;
  /** Counts the node's starts in this log, from 1. `at` starts again with each. */
  boot: number;
  /** Counts the log's records, from 1, across boots. */
  seq: number;
}

/** A running node at one moment. */
export interface SignOfLife extends Moment {
  boot: number;
  /** Of the last record that it has made. */
  seq: number;
  /** Whether it is to start drained. */
  isDrained: boolean;
}

export interface BootRecord extends RecordHead {
  kind: 'boot';
  /** When the previous boot last marked itself as running, on the wall clock. It did so every `ALIVE_MARK_MS`. */
  lastAlive?: number;
  build: string;
  stateFormats: Record<string, number>;
}

export interface StepRecord extends RecordHead, Outcome {
  kind: 'step';
  unit: string;
  /** The `seq` of the record that led to this input. */
  cause?: number;
  input: Tagged;
}

/** Only release 0.1.0 wrote these. A unit passed to a replica, or back to the gateway when `holder` is absent. */
export interface EpochRecord extends RecordHead {
  kind: 'epoch';
  unit: string;
  epoch: number;
  holder?: string;
  reason: string;
}

/** A snapshot's parts follow one another; their texts together are a NodeSnapshot in JSON. */
export interface SnapshotRecord extends RecordHead {
  kind: 'snapshot';
  /** From 0. */
  part: number;
  parts: number;
  text: string;
}

/** Stands for the records from `firstSeq` to its own `seq`, which were dropped. */
export interface GapRecord extends RecordHead {
  kind: 'gap';
  firstSeq: number;
  reason: string;
  /** The records had been stored, and no limit of size or age explains their loss. */
  isDamage?: boolean;
}

export type LogRecord = BootRecord | StepRecord | EpochRecord | SnapshotRecord | GapRecord;

export interface NodeSnapshot {
  build: string;
  stateFormats: Record<string, number>;
  units: Record<string, UnitState>;
}

/** What each unit remembers across boots. */
export type NodeMemory = Record<string, Record<string, unknown>>;

/** Even with every character escaped, a part stays below NATS's limit of 1 MB. */
const SNAPSHOT_PART_CHARACTERS = 160_000;

/** Cuts a snapshot's JSON into parts. Each is computed on demand, so that a large snapshot blocks nothing for long. */
export function* splitSnapshot(snapshot: NodeSnapshot): Generator<string> {
  let text = '';
  for (let piece of jsonPieces(snapshot)) {
    // Cutting the joined text would make V8 copy it.
    for (let room; piece.length > (room = SNAPSHOT_PART_CHARACTERS - text.length); piece = piece.slice(room)) {
      yield text + piece.slice(0, room);
      text = '';
    }
    text += piece;
  }
  yield text;
}

/** Puts snapshots together from a log's records. One that lacks a part never completes. */
export class SnapshotAssembler {
  private texts: string[] = [];
  private lastSeq = 0;

  add(record: SnapshotRecord): NodeSnapshot | undefined {
    if (record.part === 0 || record.seq !== this.lastSeq + 1) this.texts = [];
    this.lastSeq = record.seq;
    if (record.part !== this.texts.length || this.texts.push(record.text) < record.parts) return undefined;
    return JSON.parse(this.texts.splice(0).join('')) as NodeSnapshot;
  }
}

/** Reads a log from a snapshot or a boot onwards, to find what each unit remembers for the next boot. */
export class MemoryReader {
  readonly memory: NodeMemory = {};
  /** The state format that each unit's memory is in. */
  readonly formats: Record<string, number> = {};
  private bootFormats: Record<string, number> = {};
  private readonly snapshots = new SnapshotAssembler();

  add(record: LogRecord): void {
    if (record.kind === 'boot') this.bootFormats = record.stateFormats;
    const snapshot = record.kind === 'snapshot' ? this.snapshots.add(record) : undefined;
    for (const [unit, state] of Object.entries(snapshot?.units ?? {})) {
      this.memory[unit] = Object.fromEntries(state.tables['memory'] ?? []);
    }
    Object.assign(this.formats, snapshot?.stateFormats);
    if (record.kind !== 'step') return;
    if ('memory' in record.input) {
      this.memory[record.unit] = { ...(record.input.memory as object) };
      this.formats[record.unit] = this.bootFormats[record.unit] ?? 1;
    }
    for (const effect of record.effects) {
      if (effect.type !== 'remember') continue;
      const { key, value } = effect as RememberEffect;
      const memory = (this.memory[record.unit] ??= {});
      if (value === undefined) Reflect.deleteProperty(memory, key);
      else memory[key] = value;
    }
  }
}
