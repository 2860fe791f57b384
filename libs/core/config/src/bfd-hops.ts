import { isLinkLocal } from '@belay/wire';
import type { BfdConfig } from './peer-keys';

/** Single-hop BFD (RFC 5881) or multihop BFD (RFC 5883). */
export type BfdHops = 'one' | 'many';

/** Undefined for a session that may be either. */
export function hopsOf({ multihop, address }: BfdConfig): BfdHops | undefined {
  if (multihop === undefined) return isLinkLocal(address) ? 'one' : undefined;
  return multihop ? 'many' : 'one';
}
