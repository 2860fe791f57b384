import { hash } from 'node:crypto';
import type { Reply, ViewRow } from '@belay/actors';
import type { ConfigChange, NodeConfig } from '@belay/config';
import type { Situation } from '@belay/gateway';
import type { PingResult } from '@belay/vccv';
import type { ChangeState, Holdings } from './circuit-changes';
import type { Membership } from './membership';
import type { ControlRequest } from './request-schemas';

export type Row = ViewRow & { node: string } & Record<string, unknown>;

export interface NodeStatus {
  node: string;
  build: string;
  boot: number;
  /** The last record's number. */
  seq: number;
  drained: boolean;
  /** The reason of a drain for planned work. */
  planned?: string;
  /** Absent, as are the next two, in release 0.1.0. */
  revision?: number;
  /** How what runs is not the node's file; empty when it is. A brief status lacks this. */
  notInFile?: string[];
  /** Changes of circuits that wait for a node, or that are not decided yet. */
  openChanges?: string[];
  /** The ProviderEdge that owns the node's settings, and the version of them that the node took last. */
  resource?: { name: string; version: string; needsRestart: boolean };
  /** Why the node could not take over from its peers now; empty when it is ready. */
  unready: string[];
}

export interface CounterRow {
  node: string;
  /** Such as `ldp/pe2`. */
  subject: string;
  counts: Record<string, number>;
}

/** One pseudowire's part of `belay ping`. One that could not be pinged has no counts. */
export interface PingRow extends Partial<PingResult> {
  service: string;
  peer: string;
  pwId: number | null;
  role: string;
  /** Null if full-size frames pass. */
  fault: string | null;
}

/** A reply that is not `ok` has only a message, except that a refused reload lists its changes, a ping its rows, and a starting node what it knows. */
export interface ControlReply extends Reply {
  /** The request or the configuration was at fault, rather than the node's state: exit status 2, HTTP 400. */
  invalid?: boolean;
  /** Too many requests are under way: HTTP 429. */
  busy?: boolean;
  /** The node is too busy with its start to answer: exit status 3. */
  starting?: boolean;
  /** The node has no settings, and starts once it is given those of its ProviderEdge. */
  awaitsSettings?: boolean;
  status?: NodeStatus;
  rows?: Row[];
  counters?: CounterRow[];
  pings?: PingRow[];
  changes?: ConfigChange[];
  /** The circuits that forward and that the changes would remove or interrupt, unless they are forced. */
  interrupted?: string[];
  /** The one that runs after a reload or a rollback. */
  revision?: number;
  config?: string;
  holdings?: Holdings;
  membership?: Membership;
  situation?: Situation;
  /** For a dry run `withProposed`: what the node would run. */
  proposed?: NodeConfig;
  /** For each circuit of a change that fits: what its nodes must say alike. */
  terms?: Record<string, Record<string, string>>;
  /** For each circuit of a change that does not fit: why. */
  faults?: Record<string, string>;
  /** The circuits of a refused change that would fit with another PW ID. */
  takenPwIds?: string[];
  change?: ChangeState;
  /** Such as "this will not survive a restart: the disk is full". */
  warnings?: string[];
}

export const invalid = (message: string): ControlReply => ({ ok: false, invalid: true, message });
export const busy = (what: string): ControlReply => ({ ok: false, busy: true, message: `${what} Try again.` });
export const starting = (what: string): ControlReply => ({ ok: false, starting: true, message: `${what} Try again.` });

export const versionOfSettings = (content: string): string => hash('sha256', content, 'base64url');

/** `by` says who asked, for the log. */
export type ControlHandler = (request: ControlRequest, by: string) => ControlReply | Promise<ControlReply>;

export const isQuestion = ({ type }: Pick<ControlRequest, 'type'>): boolean =>
  ['status', 'show', 'counters', 'config', 'circuits', 'membership', 'situation'].includes(type);

export const DEFAULT_DRAIN_TIMEOUT_MS = 30_000;
const ANSWER_MS = 15_000;
/** Time to load and apply the largest file on a busy host. */
const RELOAD_MS = 120_000;

const LARGE_CHANGE_CHARACTERS = 100_000;

const isSlow = (request: ControlRequest): boolean =>
  request.type === 'change'
    ? request.items.length > LARGE_CHANGE_CHARACTERS
    : ['reload', 'settings', 'rollback', 'config'].includes(request.type);

/** How long a client waits for the reply. */
export const replyTimeoutMs = (request: ControlRequest): number =>
  (isSlow(request) ? RELOAD_MS : ANSWER_MS) +
  (request.type === 'drain' || request.type === 'vacate' ? (request.timeoutMs ?? DEFAULT_DRAIN_TIMEOUT_MS) : 0);
