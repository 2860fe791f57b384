import { decisionsIn } from './decisions';
import type { Outcome, ViewRow } from './outcome';
import { SnapshotAssembler, type LogRecord, type NodeSnapshot, type StepRecord } from './record';
import { sameJson } from './same-json';
import { Unit, type UnitDefinition } from './unit';
import { upgradeInput, upgradeState } from './upgrade';

export interface Divergence {
  record: LogRecord;
  unit: string;
  part: 'effects' | 'transitions' | 'state' | 'input';
  /** The first item that differs; absent on the side that has none. */
  recorded?: unknown;
  replayed?: unknown;
  /** The two builds. If they differ, the divergence may be a change of behaviour and not a damaged log. */
  writtenBy: string;
  replayedBy: string;
}

type Difference = Pick<Divergence, 'recorded' | 'replayed'>;
type Finding = Difference & Pick<Divergence, 'unit' | 'part'>;

function firstDifference(recorded: unknown[], replayed: unknown[]): Difference | undefined {
  if (sameJson(recorded, replayed)) return undefined;
  let index = 0;
  while (sameJson(recorded[index], replayed[index])) index++;
  const [was, is] = [recorded[index], replayed[index]].map((item) => (item as { messages?: unknown })?.messages);
  const inner = Array.isArray(was) && Array.isArray(is) && firstDifference(was, is);
  return inner || { recorded: recorded[index], replayed: replayed[index] };
}

/**
 * Feeds one node's records to fresh units. It starts at a boot or a snapshot, and after a gap waits for the next:
 * nothing is guessed across missing records.
 */
export class Replayer {
  /** Counts the steps that were run. `skipped` counts those that had no state to start from. */
  replayed = 0;
  skipped = 0;
  /** The build that wrote the records now being read. */
  writtenBy: string | undefined;
  private units: Map<string, Unit> | undefined;
  private readonly snapshots = new SnapshotAssembler();
  private lastSeq = 0;
  private stateFormats: Record<string, number> = {};

  constructor(
    private readonly definitions: readonly UnitDefinition[],
    /** Under the build that wrote a log everything must match. Under another, only the effects without their text. */
    private readonly build: string,
    private readonly verifying = true,
  ) {}

  get hasState(): boolean {
    return this.units !== undefined;
  }

  /** Another build's inputs are run only when verifying, since the result need not be what that build's node did. */
  private get isOnlyReading(): boolean {
    return !this.verifying && this.writtenBy !== this.build;
  }

  unit(name: string): Unit | undefined {
    return this.units?.get(name);
  }

  view(name: string): ViewRow[] {
    return [...(this.units?.values() ?? [])].flatMap((unit) => unit.view(name));
  }

  add(record: LogRecord): Divergence | undefined {
    const finding = this.take(record);
    return finding && { record, ...finding, writtenBy: this.writtenBy ?? this.build, replayedBy: this.build };
  }

  private take(record: LogRecord): Finding | undefined {
    if (record.seq !== this.lastSeq + 1 || record.kind === 'gap') this.units = undefined;
    this.lastSeq = record.seq;
    if (record.kind === 'step') return this.step(record);
    if (record.kind === 'boot') return this.restore({ ...record, units: {} });
    const snapshot = record.kind === 'snapshot' ? this.snapshots.add(record) : undefined;
    if (!snapshot) return undefined;
    // Another build's snapshot is restored and not compared, because this build may have decided differently.
    if (!this.units || snapshot.build !== this.build) return this.restore(snapshot);
    return this.verifying ? this.compareState(snapshot) : undefined;
  }

  private restore({ build, stateFormats, units }: NodeSnapshot): Finding | undefined {
    this.writtenBy = build;
    this.stateFormats = stateFormats;
    this.units = this.isOnlyReading ? new Map() : undefined;
    if (this.units) return undefined;
    const restored = new Map<string, Unit>();
    for (const definition of this.definitions) {
      const { name, stateFormat } = definition;
      const [saved, format = stateFormat] = [units[name], stateFormats[name]];
      try {
        if (saved && format > stateFormat) throw new Error(`state format ${format} is newer than this build's`);
        restored.set(name, new Unit(definition, saved && upgradeState(definition, format, saved)));
      } catch (error) {
        return { unit: name, part: 'state', replayed: String(error) };
      }
    }
    this.units = restored;
    return undefined;
  }

  private compareState(snapshot: NodeSnapshot): Finding | undefined {
    for (const [unit, { kernel }] of this.units ?? []) {
      const saved = snapshot.units[unit];
      if (saved && !sameJson(saved, kernel.save())) return { unit, part: 'state' };
    }
    return undefined;
  }

  private step(record: StepRecord): Finding | undefined {
    const unit = this.units?.get(record.unit);
    if (!unit) {
      if (this.units && this.isOnlyReading) this.replayed++;
      else this.skipped++;
      return undefined;
    }
    let outcome: Outcome;
    try {
      outcome = unit.step(upgradeInput(unit.definition, this.stateFormats[record.unit], record.input), record);
    } catch (error) {
      this.units = undefined;
      return { unit: record.unit, part: 'input', recorded: record.input, replayed: String(error) };
    }
    this.replayed++;
    if (!this.verifying) return undefined;
    if (this.writtenBy !== this.build) {
      const difference = firstDifference(decisionsIn(record.effects), decisionsIn(outcome.effects));
      return difference && { unit: record.unit, part: 'effects', ...difference };
    }
    for (const part of ['effects', 'transitions'] as const) {
      const difference = firstDifference(record[part], outcome[part]);
      if (difference) return { unit: record.unit, part, ...difference };
    }
    return undefined;
  }
}
