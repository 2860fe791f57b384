import type { Reply, ViewRow } from '@belay/actors';
import type { ConfigChange } from '@belay/config';
import type { ControlRequest } from './request-schemas';

export type Row = ViewRow & { node: string } & Record<string, unknown>;

export interface NodeStatus {
  node: string;
  build: string;
  boot: number;
  /** The last record's number. */
  seq: number;
  drained: boolean;
  /** Why the node could not take over from its peers now; empty when it is ready. */
  unready: string[];
  /** `holder` is the replica that runs the unit, or null for the gateway. */
  units: { unit: string; epoch: number; holder: string | null }[];
}

export interface CounterRow {
  node: string;
  /** Such as `ldp/pe2`. */
  subject: string;
  counts: Record<string, number>;
}

/** A reply that is not `ok` has only a message, except that a refused reload also lists its changes. */
export interface ControlReply extends Reply {
  /** The request or the configuration was at fault, rather than the node's state: exit status 2, HTTP 400. */
  invalid?: boolean;
  /** Too many requests are under way: HTTP 429. */
  busy?: boolean;
  status?: NodeStatus;
  rows?: Row[];
  counters?: CounterRow[];
  changes?: ConfigChange[];
  /** Such as "this will not survive a restart: the disk is full". */
  warnings?: string[];
}

export const invalid = (message: string): ControlReply => ({ ok: false, invalid: true, message });
export const busy = (what: string): ControlReply => ({ ok: false, busy: true, message: `${what} Try again.` });

/** `by` says who asked, for the log. */
export type ControlHandler = (request: ControlRequest, by: string) => ControlReply | Promise<ControlReply>;

export const isQuestion = ({ type }: Pick<ControlRequest, 'type'>): boolean =>
  type === 'status' || type === 'show' || type === 'counters';

export const DEFAULT_DRAIN_TIMEOUT_MS = 30_000;
const ANSWER_MS = 15_000;
/** Time to load and apply the largest file on a busy host. */
const RELOAD_MS = 120_000;

/** How long a client waits for the reply. */
export const replyTimeoutMs = (request: ControlRequest): number =>
  (request.type === 'reload' ? RELOAD_MS : ANSWER_MS) +
  (request.type === 'drain' ? (request.timeoutMs ?? DEFAULT_DRAIN_TIMEOUT_MS) : 0);
