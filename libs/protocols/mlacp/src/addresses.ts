import type { Kernel, Timers } from '@belay/actors';
import { isChosen, type Members } from '@belay/redundancy';
import type { RawTlv } from '@belay/wire';
import { addressTlvs } from './address-tlvs';
import type { Bundle } from './bundle';
import type { PeerCandidate } from './peer-database';
import type { Tables } from './tables';
import type { CustomerAddresses } from './messages';

/** Past this the oldest are forgotten, and return traffic to them moves once they speak. */
const MAX_ADDRESSES = 4096;
/** A plan is recorded whole at each change, so it has only a bundle's oldest addresses. The election announces the rest. */
const MAX_PLANNED_ADDRESSES = 32;
/** A bridge's usual ageing time. */
const AGEING_MS = 300_000;

/** The addresses behind each bundle, shared so that whoever takes it over can draw their return traffic. */
export class Addresses {
  private readonly ageing: Timers;

  constructor(
    kernel: Kernel,
    private readonly tables: Tables,
    private readonly members: Members,
  ) {
    this.ageing = kernel.timers('inherited-addresses', (name) => {
      const bundle = tables.bundles.get(name);
      if (!bundle || !isChosen(bundle)) return;
      const unheard = Object.keys(bundle.addresses).filter((each) => !bundle.addresses[each]);
      this.learnt(bundle, [], unheard);
    });
  }

  learnt(bundle: Bundle, added: readonly string[], removed: readonly string[]): void {
    this.apply(bundle, removed, undefined);
    this.apply(bundle, added, true);
    this.members.broadcast(bundle.group, () => [
      ...addressTlvs(bundle.config.roid, removed, true),
      ...addressTlvs(bundle.config.roid, added, false),
    ]);
  }

  heard(bundle: Bundle, { addresses, removed }: CustomerAddresses): void {
    this.apply(bundle, addresses, removed ? undefined : false);
    if (bundle.plan) this.tables.staleBundles.add(bundle.config.name);
  }

  /** What the bundle's plan announces. */
  planned({ addresses }: Bundle): string[] | undefined {
    const oldest = Object.keys(addresses).slice(0, MAX_PLANNED_ADDRESSES);
    return oldest.length > 0 ? oldest : undefined;
  }

  /** What to announce as the bundle opens. Those that do not speak here in time are then forgotten. */
  takeOver(bundle: Bundle): string[] | undefined {
    const addresses = Object.keys(bundle.addresses);
    if (addresses.length === 0) return undefined;
    this.ageing.start(bundle.config.name, AGEING_MS);
    return addresses;
  }

  /** A member that was out of touch may have taken the bundle too, and announced its addresses. */
  memberReturned(bundle: Bundle): void {
    const isExclusive = isChosen(bundle) && bundle.config.mode !== 'active-active';
    if (isExclusive && Object.keys(bundle.addresses).length > 0) bundle.owesAnnouncement = true;
  }

  /** The addresses to announce again after `memberReturned`, once no peer holds the bundle any more. */
  reclaim(bundle: Bundle, candidates: readonly PeerCandidate[]): string[] | undefined {
    if (!bundle.owesAnnouncement || (isChosen(bundle) && candidates.some(({ isHolding }) => isHolding)))
      return undefined;
    bundle.owesAnnouncement = undefined;
    return isChosen(bundle) ? this.takeOver(bundle) : undefined;
  }

  forNewMember(bundle: Bundle): RawTlv[] {
    return isChosen(bundle) ? addressTlvs(bundle.config.roid, Object.keys(bundle.addresses), false) : [];
  }

  private apply({ addresses }: Bundle, changed: readonly string[], isLocal: boolean | undefined): void {
    for (const address of changed) {
      Reflect.deleteProperty(addresses, address);
      if (isLocal !== undefined) addresses[address] = isLocal;
    }
    for (const oldest of Object.keys(addresses).slice(0, -MAX_ADDRESSES)) Reflect.deleteProperty(addresses, oldest);
  }
}
