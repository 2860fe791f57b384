import {
  editsBetween,
  Unit,
  upgradeMemory,
  type Carried,
  type Command,
  type LogRecord,
  type Moment,
  type NodeMemory,
  type Outcome,
  type Reply,
  type ReplyEffect,
  type SignOfLife,
  type Tagged,
  type TellEffect,
  type ViewRow,
} from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { FaultRow } from '@belay/lmp';
import { alarmRows, withPacketCircuits } from './alarm-rows';
import { Courier } from './courier';
import { circuitRows } from './circuit-rows';
import type { DrainRow, HostEffect, HostInput } from './host-contract';
import { Journal, type LogPosition } from './journal';
import { GATEWAY, NODE_UNITS, type NodeUnit } from './node-units';
import { withTargetNamed } from './switchover-target';

export interface SequencerHost {
  now(): Moment;
  /** Any of these may call the Sequencer again, except for `command`. */
  perform(effects: readonly HostEffect[]): void;
  /** `json` is the record's, but for a part of a snapshot, which the log's writer encodes as the disk takes it. */
  append(record: LogRecord, json?: string): void;
  /** Asks for one call of `wake` at that time, in place of any asked for before. Infinity asks for none. */
  wakeAt(at: number): void;
}

export interface SequencerOptions extends LogPosition {
  build: string;
  units?: readonly NodeUnit[];
  /** The least log volume between two snapshots. */
  snapshotEveryCharacters?: number;
}

export interface BootOptions {
  config: NodeConfig;
  seed: number;
  memory: NodeMemory;
  /** The state format that each unit's memory is in; this build's unless given. */
  memoryFormats?: Record<string, number>;
  lastAlive?: number;
  drained: boolean;
}

interface UnitSlot {
  readonly definition: NodeUnit;
  readonly unit: Unit;
  /** What the unit was last sent, or would have if its inputs were not edits. */
  settings?: unknown;
}

const CLOCK_STEP_MS = 100;

/** The only writer of a node's log: it gives each unit its inputs in one order, and makes a record of each step. */
export class Sequencer {
  config: NodeConfig | undefined;
  private readonly slots = new Map<string, UnitSlot>();
  private readonly journal: Journal;
  private readonly courier: Courier;
  private readonly tasks: (() => void)[] = [];
  private running = false;
  private wakingAt = Infinity;

  constructor(
    private readonly host: SequencerHost,
    private readonly options: SequencerOptions,
  ) {
    for (const definition of options.units ?? NODE_UNITS)
      this.slots.set(definition.name, { definition, unit: new Unit(definition) });
    this.courier = new Courier((effects) => host.perform(effects), this.gateway.unit.kernel);
    this.journal = new Journal(options, (record, json) => host.append(record, json), options.snapshotEveryCharacters);
  }

  get lastSeq(): number {
    return this.journal.lastSeq;
  }

  /** Undefined before the boot. */
  get signOfLife(): SignOfLife | undefined {
    const isDrained = this.gateway.unit.kernel.recall('drained') === true;
    return this.config && { ...this.host.now(), boot: this.options.boot, seq: this.lastSeq, isDrained };
  }

  private get gateway(): UnitSlot {
    return this.slots.get(GATEWAY) as UnitSlot;
  }

  /** Call it once, before any other method. */
  boot({ config, seed, memory, memoryFormats, lastAlive, drained }: BootOptions): void {
    this.config = config;
    this.run(() => {
      const cause = this.journal.add(this.host.now(), { kind: 'boot', ...this.identity(), lastAlive });
      [...this.slots.values()].forEach((slot, index) => {
        const { name, settings } = slot.definition;
        const remembered = upgradeMemory(slot.definition, memoryFormats?.[name], memory[name] ?? {});
        const boot = { node: config.name, seed: seed + index, memory: remembered, drained };
        slot.settings = settings(config);
        this.give(slot, { type: 'boot', ...boot, settings: slot.settings } as Tagged, cause);
      });
    });
  }

  input(input: HostInput): void {
    this.run(() => this.give(this.gateway, input));
  }

  /** `by` says who asked, for the log. */
  configure(config: NodeConfig, by?: string, revision?: number): void {
    this.config = config;
    this.run(() => {
      for (const slot of this.slots.values()) {
        const settings = slot.definition.settings(config);
        const edits = editsBetween(slot.settings, settings);
        slot.settings = settings;
        if (edits.length === 0) continue;
        const change = 'settings' in slot.unit.logic ? { edits } : { settings };
        this.give(slot, { type: 'configure', ...change, ...(by && { by }), ...(revision && { revision }) } as Tagged);
      }
    });
  }

  /** Returns the replies of the units that the command concerns; none if it names nothing that they know. */
  command(given: Command, by: string, unit?: string): Reply[] {
    if (this.running) throw new Error('a command cannot be given from within a step');
    const command = given.type === 'switchover' && this.config ? withTargetNamed(given, this.config) : given;
    if ('ok' in command) return [command];
    const replies: Reply[] = [];
    this.run(() => {
      for (const [name, slot] of this.slots) {
        if (name !== (unit ?? name)) continue;
        const { effects } = this.give(slot, { type: 'command', command, by } as Tagged);
        for (const { type, ...reply } of effects as ReplyEffect[]) {
          if (type === 'reply') replies.push(reply);
        }
      }
    });
    return replies;
  }

  wake(): void {
    this.wakingAt = Infinity;
    this.run(() => {
      const { at } = this.host.now();
      for (const slot of this.slots.values()) {
        if (slot.unit.kernel.nextDeadline <= at) this.give(slot, { type: 'timer' });
      }
      if (this.journal.snapshotDeadline <= at) this.snapshot(false);
    });
  }

  /** Makes a record if the wall clock has stepped since the last, so that a quiet node's alive mark can be placed in time. */
  noteClockStep(): void {
    const { at, time } = this.host.now();
    if (Math.abs(time - at - this.journal.clockLeadMs) > CLOCK_STEP_MS)
      this.run(() => this.give(this.gateway, { type: 'timer' }));
  }

  /** Says how long the fleet keeps the log. Snapshots then come often enough for its copy always to hold one. */
  setLogKeptFor(durationMs: number): void {
    this.run(() => (this.journal.keptForMs = durationMs));
  }

  snapshot(atOnce = true): void {
    this.run(() => {
      // A message between two units is in the state of neither, so all such messages are delivered before a snapshot.
      if (this.tasks.length > 0) return this.snapshot(atOnce);
      const units = () => Object.fromEntries(Array.from(this.slots, ([name, { unit }]) => [name, unit.kernel.save()]));
      this.journal.advanceSnapshot(this.host.now(), () => ({ ...this.identity(), units: units() }), atOnce);
    });
  }

  view(name: string): (ViewRow & { node: string })[] {
    return [...this.rows(name)];
  }

  /** The rows of a view as it is when the first is taken. Units may step between two, so a long view need hold nothing up. */
  *rows(name: string): Generator<ViewRow & { node: string }> {
    for (const row of this.rowsOf(name)) yield { node: this.options.node, ...row };
  }

  counters(): [subject: string, counts: Record<string, number>][] {
    return this.ask(({ kernel }) => kernel.counters.all());
  }

  /** The bundles and services that forward here. */
  carried(unit?: string): Carried[] {
    return this.ask(({ logic }, { name }) => (name === (unit ?? name) && logic.carried?.()) || []);
  }

  /** The monotonic clock of its inputs. */
  get now(): number {
    return this.host.now().at;
  }

  /** Why this node could not take over from its peers now; empty when it is ready. */
  unready(): string[] {
    return this.ask(({ logic }) => logic.unready?.() ?? []);
  }

  /** What forwards now and would be disabled by a mismatch with a peer under `config`, or be lit on an unfit link. */
  hazards(config: NodeConfig): string[] {
    return this.ask(({ logic }, { settings }) => logic.hazards?.(settings(config)) ?? []);
  }

  /** The lit lightpaths and data links that `config` would take the light from. */
  darkened(config: NodeConfig): string[] {
    return this.ask(({ logic }, { settings }) => logic.darkened?.(settings(config)) ?? []);
  }

  unit(name: string): Unit | undefined {
    return this.slots.get(name)?.unit;
  }

  /** Circuits and alarms are told from all units together. */
  private rowsOf(name: string): Iterable<ViewRow> {
    const ofUnits = (view: string): ViewRow[] => this.ask((unit) => unit.view(view));
    if (name === 'circuits' && this.config) return circuitRows(this.config, ofUnits);
    if (name === 'faults' && this.config) return withPacketCircuits(this.config, ofUnits(name) as FaultRow[]);
    if (name !== 'alarms' || !this.config) return ofUnits(name);
    return alarmRows(
      this.config,
      this.ask(({ kernel }) => kernel.alarms.all()),
      ofUnits('drain')[0] as DrainRow,
    );
  }

  private ask<Row>(question: (unit: Unit, definition: NodeUnit) => Row[]): Row[] {
    return [...this.slots.values()].flatMap((slot) => question(slot.unit, slot.definition));
  }

  private identity(): { build: string; stateFormats: Record<string, number> } {
    const formats = Array.from(this.slots, ([name, { definition }]) => [name, definition.stateFormat]);
    return { build: this.options.build, stateFormats: Object.fromEntries(formats) };
  }

  /** Runs a task and all that it leads to. Records are serialised only then, so that they delay no effect. */
  private run(task: () => void): void {
    this.tasks.push(task);
    if (this.running) return;
    this.running = true;
    try {
      while (this.tasks.length > 0) {
        for (let next = this.tasks.shift(); next; next = this.tasks.shift()) next();
        this.courier.catchUp();
        this.journal.write();
      }
    } finally {
      this.journal.write();
      this.running = false;
    }
    this.rearm();
  }

  private rearm(): void {
    let deadline = this.journal.snapshotDeadline;
    for (const { unit } of this.slots.values()) deadline = Math.min(deadline, unit.kernel.nextDeadline);
    if (deadline !== this.wakingAt) this.host.wakeAt((this.wakingAt = deadline));
  }

  private give(slot: UnitSlot, input: Tagged, cause?: number): Outcome {
    const moment = this.host.now();
    let outcome: Outcome = { transitions: [], effects: [] };
    try {
      return (outcome = slot.unit.step(input, moment));
    } finally {
      // An input that makes a unit throw is recorded too, so that a replay reproduces the fault.
      const [unit, { transitions, effects }] = [slot.definition.name, outcome];
      this.carryOut(
        unit,
        effects,
        this.journal.add(moment, { kind: 'step', unit, cause, input, transitions, effects }),
      );
    }
  }

  private carryOut(unit: string, effects: Outcome['effects'], seq: number): void {
    for (const effect of effects) {
      if (effect.type !== 'tell') continue;
      const { to, messages } = effect as TellEffect;
      const listener = this.slots.get(to);
      if (listener) this.tasks.push(() => this.give(listener, { type: 'told', from: unit, messages } as Tagged, seq));
    }
    this.courier.afterStep(effects);
  }
}
