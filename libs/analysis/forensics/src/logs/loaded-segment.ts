import { type Edit, edited, SnapshotAssembler, upgradeSettings } from '@belay/actors';
import type { LogRecord, NodeSnapshot, ObjectRef, StepRecord, Transition } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { GATEWAY, NODE_UNITS, withReasonCodes } from '@belay/gateway';
import { addTo } from '@belay/actors';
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
export const CONFIG_MARKS: readonly string[] = ['"settings":', '"edits":', '"kind":"boot"', '"kind":"snapshot"'];

const GATEWAY_UNIT = NODE_UNITS.find(({ name }) => name === GATEWAY) ?? {};

/** A configuration from a record on: whole, or as edits of the one before it. */
type ConfigEntry = { seq: number; config?: NodeConfig; edits?: Edit[] };

/** One segment in memory. It begins at a boot or a snapshot, so it can be understood alone. */
export class LoadedSegment<Log> {
  /** The boots and gaps, across which no state carries. */
  readonly breaks: readonly LogRecord[];
  private start: { snapshot?: NodeSnapshot } | undefined;
  private settings: ConfigEntry[] | undefined;
  /** Thousands of edits would take too much memory as whole configurations, so only the last one asked for is kept. */
  private lastEdited: { index: number; config: NodeConfig | undefined } | undefined;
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

  /** The last record before each change of the configuration that may have removed or renamed something. */
  get seqsBeforeRemovals(): number[] {
    const entries = (this.settings ??= this.readConfigs()).slice(1);
    return entries.filter(({ edits }) => edits?.some((edit) => !('insert' in edit)) ?? true).map(({ seq }) => seq - 1);
  }

  /** The record with this `seq`, or the gap that stands for it. */
  at(seq: number): LogRecord | undefined {
    return this.records[countBefore(this.records, (record) => record.seq >= seq)];
  }

  /** The configuration in force at a record. For the boot record itself, the one that it boots with. */
  configAt(seq = Infinity): NodeConfig | undefined {
    const entries = (this.settings ??= this.readConfigs());
    const index = Math.max(0, countBefore(entries, (each) => each.seq > seq) - 1);
    const known = this.lastEdited;
    let start = index;
    while (start !== known?.index && entries[start]?.edits) start--;
    const edits = entries.slice(start + 1, index + 1).flatMap((each) => each.edits ?? []);
    const whole = start === known?.index ? known.config : entries[start]?.config;
    this.lastEdited = { index, config: whole && edited(whole, edits) };
    return this.lastEdited.config;
  }

  changesOf({ kind, id }: ObjectRef): readonly ChangeIn<this>[] {
    this.changes ??= this.readChanges();
    return this.changes.get(`${kind}/${id}`) ?? [];
  }

  private readConfigs(): ConfigEntry[] {
    const saved = this.snapshot?.units[GATEWAY]?.tables['progress']?.[0]?.[1] as { config?: NodeConfig } | undefined;
    let format = this.snapshot?.stateFormats?.[GATEWAY];
    const configs: ConfigEntry[] = saved?.config
      ? [{ seq: 0, config: upgradeSettings(GATEWAY_UNIT, format, saved.config) }]
      : [];
    for (const record of this.records) {
      if (record.kind === 'boot') format = record.stateFormats[GATEWAY];
      if (record.kind !== 'step' || record.unit !== GATEWAY) continue;
      if ('edits' in record.input) configs.push({ seq: record.seq, edits: record.input.edits as Edit[] });
      if (!('settings' in record.input)) continue;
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
