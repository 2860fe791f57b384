import { SnapshotAssembler, upgradeSettings } from '@belay/actors';
import type { LogRecord, NodeSnapshot, ObjectRef, StepRecord, Transition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { GATEWAY, NODE_UNITS, withReasonCodes } from '@belay/gateway';
import { addTo } from '../group-by';
import { Traffic } from './traffic';

/** One transition of a step. */
export interface ChangeIn<Segment> {
  segment: Segment;
  record: StepRecord;
  index: number;
  transition: Transition;
}

/** A binary search: counts the sorted items that come before the first for which `isPast` is true. */
export function countBefore<Item>(items: readonly Item[], isPast: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(items[middle] as Item)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The JSON of every record that holds a configuration contains one of these texts. */
export const CONFIG_MARKS: readonly string[] = ['"settings":', '"kind":"boot"', '"kind":"snapshot"'];

const GATEWAY_UNIT = NODE_UNITS.find(({ name }) => name === GATEWAY) ?? {};

/** One segment in memory. It begins at a boot or a snapshot, so it can be understood alone. */
export class LoadedSegment<Log> {
  /** The boots and gaps, across which no state carries. */
  readonly breaks: readonly LogRecord[];
  private start: { snapshot?: NodeSnapshot } | undefined;
  private settings: { seq: number; config: NodeConfig }[] | undefined;
  private changes: Map<string, ChangeIn<this>[]> | undefined;
  private wire: Traffic<this> | undefined;

  constructor(
    readonly log: Log,
    readonly number: number,
    readonly records: readonly LogRecord[],
  ) {
    records.forEach(withReasonCodes);
    this.breaks = records.filter(({ kind }) => kind === 'boot' || kind === 'gap');
  }

  get snapshot(): NodeSnapshot | undefined {
    if (this.start) return this.start.snapshot;
    const assembler = new SnapshotAssembler();
    this.start = {};
    for (const record of this.records) {
      if (record.kind === 'snapshot') this.start.snapshot ??= assembler.add(record);
      else if (record.kind !== 'gap') break;
    }
    return this.start.snapshot;
  }

  get traffic(): Traffic<this> {
    return (this.wire ??= new Traffic(this));
  }

  /** Each configuration that was in force, and from which record. */
  get configs(): readonly { seq: number; config: NodeConfig }[] {
    return (this.settings ??= this.readConfigs());
  }

  /** The record with this `seq`, or the gap that stands for it. */
  at(seq: number): LogRecord | undefined {
    return this.records[countBefore(this.records, (record) => record.seq >= seq)];
  }

  /** The configuration in force at a record. For the boot record itself, the one that it boots with. */
  configAt(seq = Infinity): NodeConfig | undefined {
    return (this.configs.findLast((each) => each.seq <= seq) ?? this.configs[0])?.config;
  }

  changesOf({ kind, id }: ObjectRef): readonly ChangeIn<this>[] {
    this.changes ??= this.readChanges();
    return this.changes.get(`${kind}/${id}`) ?? [];
  }

  private readConfigs(): { seq: number; config: NodeConfig }[] {
    const saved = this.snapshot?.units[GATEWAY]?.tables['progress']?.[0]?.[1] as { config?: NodeConfig } | undefined;
    let format = this.snapshot?.stateFormats?.[GATEWAY];
    const configs = saved?.config ? [{ seq: 0, config: upgradeSettings(GATEWAY_UNIT, format, saved.config) }] : [];
    for (const record of this.records) {
      if (record.kind === 'boot') format = record.stateFormats[GATEWAY];
      if (record.kind !== 'step' || record.unit !== GATEWAY || !('settings' in record.input)) continue;
      configs.push({
        seq: record.seq,
        config: upgradeSettings(GATEWAY_UNIT, format, record.input.settings as NodeConfig),
      });
    }
    return configs;
  }

  private readChanges(): Map<string, ChangeIn<this>[]> {
    const changes = new Map<string, ChangeIn<this>[]>();
    for (const record of this.records) {
      if (record.kind !== 'step') continue;
      record.transitions.forEach((transition, index) => {
        addTo(changes, `${transition.kind}/${transition.id}`, { segment: this, record, index, transition });
      });
    }
    return changes;
  }
}
