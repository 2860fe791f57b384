import { causedBy, type Kernel } from '@belay/actors';
import type { Condition } from './condition';
import { pseudowireReasons } from './reasons';
import { AC_FAULTS, FAULTS } from './status';
import type { Surroundings } from './surroundings';
import type { Tables } from './tables';

/** Standby is no loss, or the two redundancies would deadlock; nor is a circuit's fault, which failing over cannot mend. */
const isLost = ({ remote, localFaults, remoteStatus }: Condition): boolean =>
  !remote || ((localFaults | remoteStatus) & FAULTS & ~AC_FAULTS) !== 0;

/** `fail-bundle`: a service that has lost every pseudowire gives the bundles that it follows away. */
export class Coupling {
  /** The bundles of each service that has lost them all. */
  private readonly losses: Map<string, string[]>;
  private readonly changed = new Set<string>();

  constructor(
    kernel: Kernel,
    private readonly tables: Tables,
    private readonly bundles: Surroundings['bundles'],
  ) {
    this.losses = kernel.table('lost-services');
  }

  update(name: string, conditions: readonly Condition[]): void {
    const config = this.tables.services.get(name)?.config;
    const impaired = config?.failBundle && !config.shutdown && conditions.every(isLost) ? config.follow : undefined;
    const before = this.losses.get(name);
    if (impaired) this.losses.set(name, impaired);
    else if (before) this.losses.delete(name);
    else return;
    for (const bundle of [...(before ?? []), ...(impaired ?? [])]) this.changed.add(bundle);
  }

  flush(): boolean {
    if (this.changed.size === 0) return false;
    const blamed = new Map<string, string>();
    for (const [name, bundles] of this.losses)
      for (const bundle of bundles) if (!blamed.has(bundle)) blamed.set(bundle, name);
    for (const bundle of this.changed) {
      const id = blamed.get(bundle);
      this.bundles.impair(
        bundle,
        id === undefined ? undefined : causedBy(pseudowireReasons.allLost(id), { kind: 'service', id }),
      );
    }
    this.changed.clear();
    return true;
  }
}
