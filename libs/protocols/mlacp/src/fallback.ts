import { GATEWAY, type Kernel } from '@belay/actors';
import type { LacpDecision } from '@belay/lacp';
import type { Bundle } from './bundle';
import type { PeerCandidate } from './peer-database';

/** Tells the gateway whether another member hears LACP from the CE, since a bundle falls back only while none does. */
export function reviewFallback(kernel: Kernel, { config, report }: Bundle, peers: readonly PeerCandidate[]): void {
  if (!config.fallback || !report) return;
  const isHeard = peers.some(({ heard }) => heard.length > 0);
  if (isHeard !== (report.isHeardElsewhere === true))
    kernel.tell<LacpDecision>(GATEWAY, { type: 'lacp.heard-elsewhere', bundle: config.name, isHeard });
}
