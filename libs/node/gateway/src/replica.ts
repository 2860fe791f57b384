import { SnapshotAssembler, Unit, type LogRecord, type NodeSnapshot, type UnitDefinition } from '@belay/actors';
import type { Answer, Claim, Work } from './work';

/** Work can overtake the record of its epoch. More than this, and the gateway has long taken the unit back. */
const MAX_EARLY_WORK = 256;

/**
 * A service's copy of one node's unit. It follows the node's log from a boot or a snapshot on, and steps the inputs
 * that the gateway forwards while the log names it as the holder.
 */
export class Replica {
  /** The `seq` of the last record that it was given. */
  lastSeq = 0;
  /** The gateway's state format, once the log has shown that it is not this build's. */
  foreignFormat: number | undefined;
  private unit: Unit | undefined;
  private held: { boot: number; epoch: number; stepped: number } | undefined;
  /** Inputs that it has stepped and that have yet to appear in the log. */
  private ahead = 0;
  private early: Work[] = [];
  private readonly snapshots = new SnapshotAssembler();

  constructor(
    private readonly definition: UnitDefinition,
    private readonly holder: string,
    private readonly answer: (answer: Answer) => void,
  ) {}

  /** False until a boot or a snapshot, and again after a missing record. */
  get hasState(): boolean {
    return this.unit !== undefined;
  }

  get isHolding(): boolean {
    return this.held !== undefined;
  }

  get claim(): Claim {
    return { unit: this.definition.name, holder: this.holder, stateFormat: this.definition.stateFormat };
  }

  /** Takes the node's records in order, each once. */
  follow(record: LogRecord): void {
    const { name } = this.definition;
    if (record.seq !== this.lastSeq + 1 || record.kind === 'gap') this.reset();
    this.lastSeq = record.seq;
    if (record.kind === 'boot') this.start({ ...record, units: {} });
    if (record.kind === 'snapshot' && !this.unit) {
      const snapshot = this.snapshots.add(record);
      if (snapshot) this.start(snapshot);
    }
    if (!this.unit) return;
    if (record.kind === 'step' && record.unit === name) {
      if (this.ahead > 0) this.ahead--;
      else {
        this.held = undefined;
        this.unit.step(record.input, record);
      }
    }
    if (record.kind === 'epoch' && record.unit === name) {
      this.held = record.holder === this.holder ? { boot: record.boot, epoch: record.epoch, stepped: 0 } : undefined;
      for (const work of this.early.splice(0)) this.offer(work);
    }
  }

  offer(work: Work): void {
    const { held, unit } = this;
    const { input, at, time, ...numbered } = work;
    if (unit && held?.boot === work.boot && held.epoch === work.epoch) {
      if (work.number !== held.stepped + 1) return;
      held.stepped++;
      this.ahead++;
      this.answer({ ...numbered, ...unit.step(input, { at, time }) });
    } else if (this.early.push(work) > MAX_EARLY_WORK) this.early.shift();
  }

  private start({ stateFormats, units }: NodeSnapshot): void {
    const { name, stateFormat } = this.definition;
    this.reset();
    this.foreignFormat = stateFormats[name] === stateFormat ? undefined : (stateFormats[name] ?? 0);
    if (this.foreignFormat === undefined) this.unit = new Unit(this.definition, units[name]);
  }

  private reset(): void {
    this.unit = this.held = undefined;
    this.ahead = 0;
  }
}
