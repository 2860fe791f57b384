import { isoTime, type ViewRow } from '@belay/actors';
import type { PortInfo } from '@belay/lacp';
import { type ElectionRow, isChosen, isPinned } from '@belay/redundancy';
import { portReportOf } from './advertisement';
import type { Bundle, Role } from './bundle';
import { fullyCarried } from './carried-services';
import { isProtection, roleOf, type PeerCandidate } from './peer-database';
import type { AgreedSystem, Group } from './tables';

export interface MlacpRow extends ViewRow {
  group: number;
  bundle: string;
  description: string | null;
  customer: string | null;
  circuit: string | null;
  role: Role;
  /** The member that forwards it, as far as this one knows. */
  activeNode: string | null;
  switchedOver: boolean;
  /** Present while it works on this member only by LACP fallback. */
  fallback?: true;
  systemId: string | null;
  systemPriority: number | null;
  mac: string | null;
  roid: string;
  key: number;
  /** The operational port priority. */
  priority: number;
  ports: {
    name: string;
    forwarding: boolean;
    /** The CE's system id; the rest of what it says is in `partnerInfo`. */
    partner: string | null;
    partnerInfo: PortInfo | null;
    selected: string;
    reason: string;
  }[];
  peers: { node: string; bundle: string; role: Role; priority: number; synchronized: boolean }[];
}

/** A row of the view `systems`: the LACP system that a group shows, and the member that supplied it. */
export type SystemRow = ViewRow & AgreedSystem & { group: number };

export const systemRows = (groups: Iterable<Group>): SystemRow[] =>
  [...groups].flatMap(({ id, agreed }) => (agreed ? { group: id, ...agreed, since: isoTime(0), reason: '' } : []));

export function bundleRow(group: Group, bundle: Bundle, candidates: readonly PeerCandidate[]): MlacpRow {
  const { config, shown } = bundle;
  return {
    group: group.id,
    bundle: config.name,
    description: config.description ?? null,
    customer: config.customer ?? null,
    circuit: config.circuit ?? null,
    role: shown.role,
    activeNode: shown.activeNode ?? null,
    switchedOver: isPinned(bundle.pin, candidates),
    ...(bundle.report?.fallback && { fallback: true }),
    systemId: group.agreed?.systemId ?? null,
    systemPriority: group.agreed?.systemPriority ?? null,
    mac: bundle.identity?.mac ?? null,
    roid: config.roid,
    key: config.key,
    priority: bundle.priority,
    ports: config.ports.map(({ name }) => {
      const { forwarding, partner, selected, reason } = portReportOf(bundle, name);
      // The gateway is not told when only the reason for standing by changes.
      const why = !reason || (selected === 'STANDBY' && !isChosen(bundle)) ? shown.reason : reason;
      return {
        name,
        forwarding,
        partner: partner?.system ?? null,
        partnerInfo: partner ?? null,
        selected,
        reason: why,
      };
    }),
    peers: candidates.map((peer) => ({
      node: peer.node,
      bundle: peer.name,
      role: peer.isHolding ? 'active' : isProtection(peer) ? 'standby' : 'down',
      priority: peer.priority,
      synchronized: peer.member.state === 'SYNCHRONIZED',
    })),
    since: isoTime(shown.since),
    reason: shown.reason,
  };
}

export function electionRow(
  { group, config, shown, eligibleFrom, changedAt = 0, pin }: Bundle,
  candidates: readonly PeerCandidate[],
): ElectionRow {
  return {
    kind: 'bundle',
    name: config.name,
    group,
    roid: config.roid,
    role: shown.role === 'standby' && eligibleFrom === undefined ? 'down' : shown.role,
    isShared: config.mode === 'active-active' || undefined,
    isPinned: isPinned(pin, candidates),
    isPinnedToPeer: isPinned(undefined, candidates),
    members: candidates.map((peer) => ({
      node: peer.node,
      role: roleOf(peer),
      isHeard: peer.member.state === 'SYNCHRONIZED',
      carried: peer.carried && fullyCarried(peer.carried),
    })),
    since: isoTime(Math.max(shown.since, changedAt)),
    reason: shown.reason,
  };
}
