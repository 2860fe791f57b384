import {
  type Edit,
  edited,
  GATEWAY,
  upgradeSettings,
  type NodeSnapshot,
  type StepRecord,
  type Tagged,
  type ViewRow,
} from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { NODE_UNITS } from '@belay/gateway';
import { States } from './states';

/** Makes the rows of one view from a recording's snapshot and later steps. The recording takes each step first. */
export interface ViewReader {
  step(record: StepRecord): void;
  rows(): ViewRow[];
}

type Carrier = Tagged & { reports?: Tagged[]; orders?: Tagged[]; messages?: Tagged[] };

const unpacked = (item: Carrier): Tagged[] => item.reports ?? item.orders ?? item.messages ?? [item];

/** A step's input, or the reports or messages in it. */
export const heardIn = <Item extends Tagged>({ input }: StepRecord): Item[] => unpacked(input) as Item[];

/** A step's effects, with the pacer's orders and the messages to other units among them. */
export const saidIn = <Item extends Tagged>({ effects }: StepRecord): Item[] => effects.flatMap(unpacked) as Item[];

export const configures = ({ unit, input }: StepRecord): boolean =>
  unit === GATEWAY && ('settings' in input || 'edits' in input);

const GATEWAY_UNIT = NODE_UNITS.find(({ name }) => name === GATEWAY) ?? {};

/** What every view needs of a log: the snapshot that it starts from, the configuration, and the objects' states. */
export class Recording {
  readonly states: States;
  config: NodeConfig | undefined;

  /** The snapshot is read as it was stored, since an upgrade may rename states. */
  constructor(private readonly start: NodeSnapshot) {
    this.states = new States(start);
    this.take(this.table<{ config?: NodeConfig }>(GATEWAY, 'progress')[0]?.[1].config);
  }

  /** Format 1 recorded a reason only with a change of state or a decision. */
  get recordsEveryReason(): boolean {
    return this.start.stateFormats[GATEWAY] !== 1;
  }

  table<Row, Key = string>(unit: string, name: string): [Key, Row][] {
    return (this.start.units[unit]?.tables[name] ?? []) as [Key, Row][];
  }

  actorData<Data>(kind: string): [id: string, data: Data][] {
    return (this.start.units[GATEWAY]?.actors[kind] ?? []).map(([id, { data }]) => [id, data as Data]);
  }

  step(record: StepRecord): void {
    const { settings, edits } = record.input as { settings?: NodeConfig; edits?: Edit[] };
    if (configures(record)) this.take(edits ? edited(this.config, edits) : settings);
    this.states.step(record, this.config);
  }

  private take(config: NodeConfig | undefined): void {
    this.config = config && upgradeSettings(GATEWAY_UNIT, this.start.stateFormats[GATEWAY], config);
  }
}
