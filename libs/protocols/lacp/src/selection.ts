import { causedBy, type Reason } from '@belay/actors';
import type { BundleConfig } from '@belay/config';
import { PARTNER_KIND } from './contract';
import { isSameAggregator, LacpState, type PortInfo } from './messages';
import { lacpReasons } from './reasons';

export interface Candidate {
  name: string;
  /** Why the port cannot be used. `select` may set it too. */
  fault: Reason | undefined;
  /** Absent for a port without LACP, or one that is held down and worked before. */
  partner: PortInfo | undefined;
  /** Its only fault is that no LACPDU comes. */
  isSilent?: boolean;
  /** Both are false once its partner has changed (IEEE 802.1AX, update_Selected). */
  isAttached: boolean;
  wasUsable?: boolean;
  /** Set by `select` on a port that cannot join the others. */
  isMismatched?: boolean;
}

export interface Selection {
  /** The ports that forward when the bundle is active. The other ports without a fault stand by. */
  chosen: Candidate[];
  /** Why the bundle cannot forward. */
  obstacle: Reason | undefined;
}

const canAggregate = (a: Candidate, b: Candidate): boolean =>
  a === b ||
  !a.partner ||
  !b.partner ||
  (isSameAggregator(a.partner, b.partner) && (a.partner.state & b.partner.state & LacpState.aggregation) !== 0);

function whyApart({ name, partner: own }: Candidate, { name: other, partner: theirs }: Candidate): Reason {
  return own && theirs && (own.system !== theirs.system || own.key !== theirs.key)
    ? lacpReasons.otherPartner(name, own.system, own.key, other, theirs.system, theirs.key)
    : lacpReasons.differentPartners(name, other);
}

const standing = ({ isAttached, wasUsable }: Candidate): number => (isAttached ? 2 : wasUsable ? 1 : 0);

/**
 * IEEE 802.1AX's Selection Logic for one aggregator. Attached ports stay selected, so that a miswired or recovered link
 * disturbs nothing. If too few are attached, the partner with the most ports is chosen, and in a tie the one from before.
 */
export function select(ports: readonly Candidate[], { minLinks, maxLinks }: BundleConfig): Selection {
  let usable = ports.filter(({ fault }) => !fault);
  if (usable.length > 1) {
    const all = usable.sort((a, b) => Number(b.isAttached) - Number(a.isAttached));
    const size = (port: Candidate): number => all.filter((other) => canAggregate(port, other)).length;
    const heard = all.filter(({ partner }) => partner);
    const first = heard.reduce((a, b) => (standing(b) > standing(a) ? b : a), heard[0] ?? (all[0] as Candidate));
    const keeps = size(first) === all.length || (first.isAttached && size(first) >= minLinks);
    const leader = keeps ? first : heard.reduce((a, b) => (size(b) > size(a) ? b : a), first);
    usable = all.filter((port) => canAggregate(leader, port));
    for (const port of all) {
      if (canAggregate(leader, port)) continue;
      port.fault = causedBy(whyApart(port, leader), { kind: PARTNER_KIND, id: port.name });
      port.isMismatched = true;
    }
  }
  if (usable.length >= minLinks) return { chosen: usable.slice(0, maxLinks), obstacle: undefined };
  // The port that has just failed closes the bundle, and not one that had failed before.
  const faulty = ports.filter((port) => port.fault);
  const fault = (faulty.find((port) => port.wasUsable) ?? faulty[0])?.fault ?? lacpReasons.noPorts();
  if (usable.length === 0) return { chosen: [], obstacle: fault };
  return { chosen: [], obstacle: causedBy(lacpReasons.tooFewLinks(usable.length, minLinks, fault), fault.cause) };
}
