import type { Freshness, StandingAlarm, Status } from '@belay/console-api';
import type { Row, View } from '@belay/control';
import type { Archive } from '@belay/forensics';
import type { CarryingFibre } from '@belay/oversight';
import type { Incident, ListedCircuit, PlacedPart, Span } from '@belay/timeline';
import type { Overview } from '../overview';

/** An alarm that comes from a log does not say which circuits it concerns. */
export type NodeAlarm = StandingAlarm & { serviceAffecting: boolean; circuits?: string[] };

/** Each circuit's spans in order, and the incidents that they belong to. */
export interface Past {
  spans: Span[];
  incidents: Incident[];
}

/** With a `since` of Infinity, only the present. */
export interface RecordWindow {
  since: number;
  until: number;
}

/** Where the console's answers come from: the services' account, or the logs. */
export interface Source {
  readonly overview: Overview;
  readonly freshness: Freshness;
  readonly status: Status;
  /** By node or service. It lacks the nodes whose alarms are not known. */
  readonly alarms: ReadonlyMap<string, readonly NodeAlarm[]>;
  /** The time of the earliest record that can be had. */
  readonly startTime: number;
  start(): void;
  close(): Promise<void>;
  partsOf(circuit: ListedCircuit): Promise<PlacedPart[]>;
  /** `ports` are written `NODE/INTERFACE`. */
  fibresUnder(ports: string[]): Promise<CarryingFibre[]>;
  /** These two give what ended at `since` or later, and maybe more. */
  pastOfCircuit(circuit: ListedCircuit, since: number): Promise<Past>;
  pastOfCustomer(customer: string, since: number): Promise<Past>;
  /** It holds at least these nodes' records in the window, as far as there are any. */
  recordsOf(nodes: readonly string[], window: RecordWindow): Promise<Archive>;
  /** What a node says now, if it can be asked. */
  ask(node: string, view: View): Promise<Row[] | undefined>;
}

/** Logs that are at hand whole. */
export interface Logs {
  readonly archive: Archive;
  /** Only logs that still grow have this. It takes in what has been written since. */
  refresh?(): void;
  /** They have yet to be fetched up to their end. */
  readonly isFetching?: boolean;
  /** Why they may be out of date. */
  trouble?(): string | undefined;
  notes?(): string[];
  /** Since when a node has given no sign of life, if it gives none. */
  silentSince?(node: string): number | undefined;
  ask?: Source['ask'];
  close?(): Promise<void>;
}

/** An answer that is further behind is not called live. */
export const LIVE_WITHIN_MS = 5000;
