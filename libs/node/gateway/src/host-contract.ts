import type { AlarmEffect, AlarmKind, PacerEffect, Tagged, ViewRow } from '@belay/actors';
import type { CorePathEffect, CorePathInput } from '@belay/bfd';
import type { CrossConnectChanges } from '@belay/config';
import type { DataplaneEffect, DataplaneInput, LinkState, WatchLinksEffect } from '@belay/dataplane';
import type { TcpEffect, TcpInput } from '@belay/ldp';
import type { CrossConnectsEffect, SendTestEffect } from '@belay/lmp';
import type { LongLeaseEffect, Work } from '@belay/redundancy';
import type { FoundCore } from './found-core';

export type { FoundCore, LinkState };

/** A fault that only the host can see, such as a full disk. Without `message` it is cleared. */
export type HostAlarmInput = {
  type: 'host.alarm';
  kind: AlarmKind;
  subject: string;
  message?: string;
  objects?: string[];
};

/** The one row of the gateway's view `host`. */
export interface HostRow extends ViewRow {
  isDrained: boolean;
  foundCores: FoundCore[];
  /** The interfaces that have no carrier although the gateway wants them up, that lead to a wrong partner, or that the data plane cannot use. */
  brokenLinks: string[];
}

/** The one row of the gateway's view `drain`. */
export interface DrainRow extends ViewRow {
  /** What the node carried as its last drain began, and which of that no peer could. */
  carried: string[];
  stranded: string[];
  /** The planned work on this node and its peers, by their names. */
  work: Record<string, Work>;
  /** The interfaces whose fibres are worked on. */
  workedOn?: string[];
}

/** The one row of the gateway's view `unrevised`: the changes of cross-connects that its configuration lacks. */
export interface UnrevisedRow extends ViewRow {
  changes: CrossConnectChanges;
}

/** What the pacer's thread hands to the main thread. */
export type PacerInput =
  | HostAlarmInput
  | { type: 'pacer.reports'; reports: Tagged[] }
  | { type: 'pacer.counters'; counts: [subject: string, name: string, amount: number][] };

/** All that a host, real or simulated, can tell the gateway's unit. */
export type HostInput =
  | TcpInput
  | DataplaneInput
  | PacerInput
  | CorePathInput
  /** Every link that a `links.watch` names, in answer to it, and from then on those that change. */
  | { type: 'links'; links: LinkState[] }
  /** The core interfaces that the host found for the groups that configure none, whenever they change. */
  | { type: 'core-interfaces'; groups: FoundCore[] }
  /** The IPv4 addresses of the interfaces that lead to remote PEs, whenever they change. */
  | { type: 'interface-addresses'; addresses: string[] }
  /** The first verdict on a watched address, and each change of it. */
  | { type: 'reachability'; address: string; reachable: boolean }
  /** A clean stop: ports close, BFD goes AdminDown and LDP says Shutdown. The effect `stopped` follows. */
  | { type: 'stop' };

/** All that the units ask of a host. */
export type HostEffect =
  | TcpEffect
  | DataplaneEffect
  | PacerEffect
  | CorePathEffect
  | LongLeaseEffect
  | AlarmEffect
  | CrossConnectsEffect
  | SendTestEffect
  | WatchLinksEffect
  /** Replaces the one before it. */
  | { type: 'reachability.watch'; addresses: string[] }
  /** The process may end once what was ordered before has gone out. */
  | { type: 'stopped' };
