import type { Partner } from '@belay/lacp';
import type { Bundle } from './bundle';

/** Finds the bundles that a CE belongs to. It follows from the bundles, and so is no state of its own. */
export class PartnerOwners {
  private readonly byPartner = new Map<string, Set<Bundle>>();
  private readonly keys = new Map<Bundle, string>();

  constructor(bundles: Iterable<Bundle>) {
    for (const bundle of bundles) this.update(bundle);
  }

  /** Returns whether the bundle's CE has changed. */
  update(bundle: Bundle): boolean {
    const { partner, config } = bundle;
    const key = partner ? `${partner.system} ${partner.key}` : config.partner;
    if (key === this.keys.get(bundle)) return false;
    this.remove(bundle);
    if (key === undefined) return true;
    this.keys.set(bundle, key);
    this.byPartner.set(key, (this.byPartner.get(key) ?? new Set<Bundle>()).add(bundle));
    return true;
  }

  remove(bundle: Bundle): void {
    const key = this.keys.get(bundle) ?? '';
    const owners = this.byPartner.get(key);
    if (owners?.delete(bundle) && owners.size === 0) this.byPartner.delete(key);
    this.keys.delete(bundle);
  }

  of({ system, key }: Partner, except: Bundle): Bundle[] {
    const owners = this.byPartner.get(`${system} ${key}`) ?? this.byPartner.get(system) ?? [];
    return [...owners].filter((each) => each !== except);
  }
}
