import { isActiveAtPeer, type Condition } from './condition';
import { identifiersKey, identifiersOf, mirrored } from './identity';
import { withBestPaths } from './penalties';
import { penaltyOf } from './probe';
import { PwStatusBit } from './status';
import type { Service, Tables } from './tables';

/** Which of a service's pseudowires this end calls active, which forward, and which it asks the peer for. */
export interface Selection {
  advertised: readonly Condition[];
  forwarding: readonly Condition[];
  requested?: Condition;
  /** Those of other peers that say active too. */
  unused?: readonly Condition[];
}

export const NOTHING: Selection = { advertised: [], forwarding: [] };

export const isUp = ({ whyDown }: Condition): boolean => whyDown === undefined;
const peerOf = ({ pseudowire }: Condition): string => pseudowire.config.peer;

/** RFC 6870, 5 and 6.3, for a service that this end would have forward. */
export class Selector {
  constructor(private readonly tables: Tables) {}

  select(service: Service, conditions: readonly Condition[]): Selection {
    const { mode, type } = service.config;
    const up = conditions.filter(isUp);
    if (up.length > 1) up.sort((a, b) => this.compare(service, a, b));
    if (mode === 'master') return { advertised: up.slice(0, 1), forwarding: up.slice(0, 1) };
    if (mode === 'independent-switchover') return this.coordinate(service, up);
    const active = up.filter(isActiveAtPeer);
    if (type === 'vpls' || active.length < 2) return { advertised: conditions, forwarding: active };
    const forwarding = this.chooseOne(service, withBestPaths(active));
    // Without the PW Status TLV, standby would withdraw the label.
    const unused = active.filter(
      (each) => peerOf(each) !== peerOf(forwarding[0] as Condition) && each.remote?.status !== undefined,
    );
    return { advertised: conditions, forwarding, unused: unused.length > 0 && mode !== 'slave' ? unused : undefined };
  }

  /**
   * Of two members that say active, the one that said so last is used: the other may have died saying it. The two ends
   * cannot come to disagree by this, since each member has only its own pseudowires to choose from.
   */
  private chooseOne({ preferredPeer }: Service, active: readonly Condition[]): Condition[] {
    const stamp = (each: Condition): number =>
      peerOf(each) === preferredPeer ? Infinity : (each.remote?.tookOverAt ?? -1);
    const peer = peerOf(active.reduce((a, b) => (stamp(b) > stamp(a) ? b : a)));
    return active.filter((each) => peerOf(each) === peer).slice(0, 1);
  }

  /** 6.3: one pseudowire is advertised active, and the ends move to another only together. */
  private coordinate(service: Service, up: Condition[]): Selection {
    const find = (id: string | undefined) => up.find(({ pseudowire }) => pseudowire.id === id);
    const pending = find(service.requested);
    // 6.3.1 d: of two requests that cross, that of the higher address stands.
    const outranks = (each: Condition): boolean =>
      pending !== undefined && peerOf(pending) === peerOf(each) && !this.isLower(each);
    const asked = up.find((each) => each.remoteStatus & PwStatusBit.requestSwitchover && !outranks(each));
    const best = withBestPaths(up);
    const isOnWorsePath = up.some((each) => each.pseudowire.id === service.current && !best.includes(each));
    const preferred =
      best.find((each) => peerOf(each) === service.preferredPeer) ?? (isOnWorsePath ? best[0] : undefined);
    const offered = up.find(isActiveAtPeer);
    let current =
      asked ?? (preferred && isActiveAtPeer(preferred) ? preferred : find(service.current)) ?? offered ?? up[0];
    if (!current) return NOTHING;
    // Only one of two ends that disagree may give way, or they would swap for ever.
    const givesWay = offered && !asked && (peerOf(offered) !== peerOf(current) || this.isLower(current));
    if (givesWay && !isActiveAtPeer(current)) current = offered;
    const wanted = asked ? undefined : (preferred ?? current);
    const isAskable = wanted && !isActiveAtPeer(wanted) && wanted.pseudowire.id !== service.declined;
    return {
      advertised: [current],
      forwarding: isActiveAtPeer(current) ? [current] : [],
      requested: isAskable ? wanted : undefined,
    };
  }

  /** The better path, the operator's choice, then precedence, then the default mechanism of 5.1. */
  private compare({ preferredPeer }: Service, a: Condition, b: Condition): number {
    const [first, second] = [a.pseudowire.config, b.pseudowire.config];
    const [x, y] = [this.commonName(a), this.commonName(b)];
    return (
      penaltyOf(a.pseudowire) - penaltyOf(b.pseudowire) ||
      Number(second.peer === preferredPeer) - Number(first.peer === preferredPeer) ||
      first.priority - second.priority ||
      (first.pwId ?? 0) - (second.pwId ?? 0) ||
      Number(x > y) - Number(x < y)
    );
  }

  private commonName(condition: Condition): string {
    const identifiers = identifiersOf(condition.pseudowire.config);
    return identifiers ? identifiersKey(this.isLower(condition) ? identifiers : mirrored(identifiers)) : '';
  }

  private isLower(condition: Condition): boolean {
    return this.tables.isLowerThan(peerOf(condition));
  }
}
