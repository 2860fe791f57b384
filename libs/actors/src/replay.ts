import type { Outcome, ViewRow } from './outcome';
import { SnapshotAssembler, type LogRecord, type NodeSnapshot, type StepRecord } from './record';
import { sameJson, Unit, type UnitDefinition } from './unit';

export interface Divergence {
  record: LogRecord;
  unit: string;
  part: 'effects' | 'transitions' | 'state' | 'input';
  /** The first item that differs; absent on the side that has none. */
  recorded?: unknown;
  replayed?: unknown;
}

function firstDifference(recorded: unknown[], replayed: unknown[]): Partial<Divergence> | undefined {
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
  /** Steps that were run, and steps that could not be for want of a state to start from. */
  replayed = 0;
  skipped = 0;
  /** The build that wrote the records now being read. */
  writtenBy: string | undefined;
  private units: Map<string, Unit> | undefined;
  private readonly snapshots = new SnapshotAssembler();
  private lastSeq = 0;

  constructor(
    private readonly definitions: readonly UnitDefinition[],
    /** Under the build that wrote a log all must be equal; under another, the effects. */
    private readonly build: string,
    private readonly verifying = true,
  ) {}

  get hasState(): boolean {
    return this.units !== undefined;
  }

  unit(name: string): Unit | undefined {
    return this.units?.get(name);
  }

  view(name: string): ViewRow[] {
    return [...(this.units?.values() ?? [])].flatMap((unit) => unit.view(name));
  }

  add(record: LogRecord): Divergence | undefined {
    if (record.seq !== this.lastSeq + 1 || record.kind === 'gap') this.units = undefined;
    this.lastSeq = record.seq;
    if (record.kind === 'step') return this.step(record);
    if (record.kind === 'boot') {
      this.writtenBy = record.build;
      this.units = new Map(this.definitions.map((definition) => [definition.name, new Unit(definition)]));
    }
    if (record.kind !== 'snapshot') return undefined;
    const snapshot = this.snapshots.add(record);
    if (snapshot && !this.units) this.restore(snapshot);
    else if (snapshot && this.verifying && snapshot.build === this.build) return this.compareState(snapshot, record);
    return undefined;
  }

  private restore({ build, stateFormats, units }: NodeSnapshot): void {
    this.writtenBy = build;
    this.units = new Map();
    for (const definition of this.definitions) {
      const { name, stateFormat } = definition;
      if (units[name] && stateFormats[name] !== stateFormat) {
        throw new Error(
          `${build} saved ${name} in state format ${stateFormats[name]}; this build reads ${stateFormat}`,
        );
      }
      this.units.set(name, new Unit(definition, units[name]));
    }
  }

  private compareState(snapshot: NodeSnapshot, record: LogRecord): Divergence | undefined {
    for (const [unit, { kernel }] of this.units ?? []) {
      const saved = snapshot.units[unit];
      if (saved && !sameJson(saved, kernel.save())) return { record, unit, part: 'state' };
    }
    return undefined;
  }

  private step(record: StepRecord): Divergence | undefined {
    const unit = this.units?.get(record.unit);
    if (!unit) {
      this.skipped++;
      return undefined;
    }
    let outcome: Outcome;
    try {
      outcome = unit.step(record.input, record);
    } catch (error) {
      this.units = undefined;
      return { record, unit: record.unit, part: 'input', recorded: record.input, replayed: String(error) };
    }
    this.replayed++;
    if (!this.verifying) return undefined;
    for (const part of this.writtenBy === this.build ? (['effects', 'transitions'] as const) : (['effects'] as const)) {
      const difference = firstDifference(record[part], outcome[part]);
      if (difference) return { record, unit: record.unit, part, ...difference };
    }
    return undefined;
  }
}
