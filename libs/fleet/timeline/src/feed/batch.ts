import type { Origin } from '../facts';
import type { Packed } from '../origin-table';

export const FEED_FORMAT = 1;
/** Changing it would move circuits between partitions, so it is part of the format. */
export const PARTITIONS = 32;

/** What one node's records from after `from` up to `to` mean for one partition. A large one comes in several parts. */
export interface FactBatch {
  format: number;
  node: string;
  logId: string;
  from: number;
  to: number;
  /** The node's disk has no record before this one. */
  firstSeq: number;
  /** This is the partition that watches whether the node falls silent. */
  isHome: boolean;
  /** From 0. */
  part: number;
  parts: number;
  facts: Packed[];
  origins: Origin[];
}

/** What a gateway sends each of its partitions now and then, also while its log does not grow. */
export interface Pulse extends Pick<FactBatch, 'logId' | 'isHome'> {
  /** The `to` of the last batch that the gateway has stored for the partition. */
  to: number;
  /** How long its oldest record has waited to be fed. */
  behindMs: number;
}

/** A node may have circuits in every partition, so only one hears from it often. */
export const PULSE_MS = { home: 3000, others: 60_000 };

/** FNV-1a, with the final mix of MurmurHash3, since addresses differ only in their last digits. */
function bucketOf(text: string, buckets: number): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return ((hash ^ (hash >>> 16)) >>> 0) % buckets;
}

/** Nodes that name the same addresses arrive at the same partition. */
export const partitionOf = (addresses: readonly string[]): number =>
  bucketOf(
    addresses.reduce((a, b) => (b < a ? b : a)),
    PARTITIONS,
  );

/** A duct or a risk group ties nodes that are not neighbours, so one partition has all lightpaths, and all faults that LMP finds. */
export const OPTICAL_PARTITION = 0;
