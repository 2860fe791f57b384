import { SnapshotAssembler, type LogRecord, type NodeSnapshot, type StepRecord, type ViewRow } from '@belay/actors';
import { NODE_UNITS } from '@belay/gateway';
import { AlarmReader } from './alarms';
import { BfdReader } from './bfd';
import { BundleReader } from './bundles';
import { FaultReader } from './faults';
import { IccpReader } from './iccp';
import { LdpReader } from './ldp';
import { LmpReader } from './lmp';
import { PseudowireReader } from './pseudowires';
import { Recording, type ViewReader } from './recording';
import type { ActorRow } from './states';

const READERS: Record<string, new (recording: Recording) => ViewReader> = {
  alarms: AlarmReader,
  bfd: BfdReader,
  faults: FaultReader,
  iccp: IccpReader,
  ldp: LdpReader,
  lmp: LmpReader,
  mlacp: BundleReader,
  pw: PseudowireReader,
};

/** Reads one view, or with none only the states, from a boot or a snapshot up to some step. */
interface Reading {
  recording: Recording;
  reader: ViewReader | undefined;
  stepsRead: number;
}

function refuseNewer({ build, stateFormats }: NodeSnapshot): void {
  for (const { name, stateFormat } of NODE_UNITS) {
    const format = stateFormats[name] ?? 0;
    if (format <= stateFormat) continue;
    throw new Error(
      `${build} saved ${name} in state format ${format}, and this build reads up to ${stateFormat}. Use a newer Belay.`,
    );
  }
}

/**
 * A node as its records describe it. No unit runs, so what this build would decide plays no part. A row lacks the
 * fields that no record holds.
 */
export class RecordedNode {
  private readonly snapshots = new SnapshotAssembler();
  private start: NodeSnapshot | undefined;
  private steps: StepRecord[] = [];
  private readonly readings = new Map<string, Reading>();
  private lastSeq = 0;

  get hasState(): boolean {
    return this.start !== undefined;
  }

  /** Costs next to nothing: a record is read only when a view is asked for. */
  add(record: LogRecord): void {
    if (record.seq !== this.lastSeq + 1 || record.kind === 'gap') this.begin(undefined);
    this.lastSeq = record.seq;
    if (record.kind === 'boot') this.begin({ ...record, units: {} });
    if (record.kind === 'step' && this.start) this.steps.push(record);
    const snapshot = record.kind === 'snapshot' && this.snapshots.add(record);
    if (snapshot) this.begin(snapshot);
  }

  view(name: string): ViewRow[] {
    // The protocols' views have counters, which no record holds.
    return (
      this.read(name)
        ?.reader?.rows()
        .map(({ counters: _, ...row }: ViewRow & { counters?: object }) => row) ?? []
    );
  }

  actors(): ActorRow[] {
    return this.read('')?.recording.states.actors() ?? [];
  }

  private begin(start: NodeSnapshot | undefined): void {
    this.start = undefined;
    if (start) refuseNewer(start);
    this.start = start;
    this.steps = [];
    this.readings.clear();
  }

  private read(view: string): Reading | undefined {
    if (!this.start) return undefined;
    let reading = this.readings.get(view);
    if (!reading) {
      const recording = new Recording(this.start);
      const Reader = Object.hasOwn(READERS, view) ? READERS[view] : undefined;
      this.readings.set(view, (reading = { recording, reader: Reader && new Reader(recording), stepsRead: 0 }));
    }
    for (const record of this.steps.slice(reading.stepsRead)) {
      reading.recording.step(record);
      reading.reader?.step(record);
    }
    reading.stepsRead = this.steps.length;
    return reading;
  }
}
