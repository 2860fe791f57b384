import type { DataLinkConfig } from '@belay/config';
import type { Id, ObjectValue } from '@belay/lmp/codec';

export type StatusEntry = ObjectValue<'channelStatus'>[number];
export type Signal = StatusEntry['status'];

/** What a foreign node knows of one data link. */
export interface ForeignDataLink {
  /** `TE-LINK/DATA-LINK`. */
  name: string;
  config: DataLinkConfig;
  remoteId: Id | undefined;
  /** The link whose light a cross-connect sends out on this one. */
  feed?: ForeignDataLink;
  /** Whether this node has traffic on it. `isActivated` is whether the neighbour has said so. */
  hasTraffic: boolean;
  isActivated: boolean;
  /** A restart lost `hasTraffic`, which the neighbour's LinkSummary has yet to restore (RFC 4204, 8). */
  isForgotten: boolean;
  /** The signal at this node's receiver, and at the neighbour's. */
  signal: Signal;
  farSignal: Signal;
}

export const isActive = ({ hasTraffic, isForgotten }: ForeignDataLink): boolean => hasTraffic && !isForgotten;
