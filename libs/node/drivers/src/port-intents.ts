import { type DataplaneChange, PlanIndex, type PortIntent } from '@belay/dataplane';

/** What the gateway wants of each port, less what an expired lease forbids. */
export class PortIntents {
  private readonly intents = new Map<string, PortIntent>();
  private readonly bundles = new Map<string, Set<string>>();
  /** Ports that stay closed until the gateway has blocked them once: its order to forward may predate the lease's expiry. */
  private readonly expiredPorts = new Set<string>();
  private readonly plans = new PlanIndex<string>();

  /** Returns the ports that the change names, with the others of their bundles. */
  apply({ ports, removedPorts }: Pick<DataplaneChange, 'ports' | 'removedPorts'>): Set<string> {
    const touched = new Set(removedPorts);
    const bundles = new Set<string>();
    for (const name of [...removedPorts, ...ports.map(({ name }) => name)]) {
      const bundle = this.intents.get(name)?.bundle;
      if (bundle === undefined) continue;
      bundles.add(bundle);
      this.bundles.get(bundle)?.delete(name);
      if (this.bundles.get(bundle)?.size === 0) this.bundles.delete(bundle);
    }
    for (const name of removedPorts) {
      this.store(name, undefined);
      this.expiredPorts.delete(name);
    }
    for (const intent of ports) {
      if (!intent.forwarding) this.expiredPorts.delete(intent.name);
      this.store(intent.name, this.expiredPorts.has(intent.name) ? { ...intent, forwarding: false } : intent);
      this.bundles.set(intent.bundle, (this.bundles.get(intent.bundle) ?? new Set<string>()).add(intent.name));
      bundles.add(intent.bundle);
    }
    for (const bundle of bundles) for (const name of this.bundles.get(bundle) ?? []) touched.add(name);
    return touched;
  }

  /** Has the ports of a plan forward, and returns their intents. */
  carryOut(plan: string): PortIntent[] {
    const opened: PortIntent[] = [];
    for (const name of this.plans.of(plan) ?? []) {
      if (this.expiredPorts.has(name)) continue;
      const { bundle, linkUp, gate, mac } = this.intents.get(name) as PortIntent;
      const intent = { name, bundle, linkUp, forwarding: true, gate, mac };
      this.store(name, intent);
      opened.push(intent);
    }
    return opened;
  }

  expire(): void {
    for (const [name, intent] of this.intents) {
      this.expiredPorts.add(name);
      if (intent.forwarding) this.store(name, { ...intent, forwarding: false, linkUp: false });
    }
  }

  awaitsBlocking(name: string): boolean {
    return this.expiredPorts.has(name);
  }

  get(name: string): PortIntent | undefined {
    return this.intents.get(name);
  }

  names(): string[] {
    return [...this.intents.keys()];
  }

  /** The intents of a bundle's ports, in the order of their names. */
  of(bundle: string): PortIntent[] {
    return [...(this.bundles.get(bundle) ?? [])].sort().flatMap((name) => this.intents.get(name) ?? []);
  }

  private store(name: string, intent: PortIntent | undefined): void {
    this.plans.leave(name, this.intents.get(name));
    this.plans.enter(name, intent);
    if (intent) this.intents.set(name, intent);
    else this.intents.delete(name);
  }
}
