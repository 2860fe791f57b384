import type { NodeConfig } from '@belay/config';

const SHORTEST_LEASE_MS = 10;
const LEASE_WITHOUT_BFD_MS = 1000;
const UNPROTECTED_LEASE_MS = 1000;
/** The share of BFD's detection time that is kept for the guard to close the ports in. */
const GUARD_SHARE = 0.05;

/**
 * How long ports may forward after the pacer's last beat; 0, for ever, on a node that has no peer to take over
 * and no service with an attachment, whose flows would go on sending for a gateway that is gone.
 * The last BFD packet may be a whole interval older than the last beat, and the lease must run out before a member's
 * detection time does. `atLeastMs` is the long lease, while no member could take anything over.
 */
export function leaseMsOf({ leaseMs, groups, peers, services }: NodeConfig, atLeastMs = 0): number {
  if (leaseMs !== undefined) return leaseMs;
  const members = new Set(groups.flatMap((group) => group.members));
  const leases = peers
    .filter(({ name }) => members.has(name))
    .map(({ bfd }) => (bfd ? bfd.intervalMs * (bfd.multiplier * (1 - GUARD_SHARE) - 1) : LEASE_WITHOUT_BFD_MS));
  if (services.some(({ attachments }) => attachments.length > 0)) leases.push(UNPROTECTED_LEASE_MS);
  return leases.length === 0 ? 0 : Math.max(SHORTEST_LEASE_MS, atLeastMs, Math.floor(Math.min(...leases)));
}

export const beatIntervalMs = (leaseMs: number): number => Math.max(2, leaseMs / 5);
