import type { Kernel } from '@belay/actors';
import type { NodeConfig } from '@belay/config';

/** A CE that asks for fast LACPDUs gives a silent port up about this late, whatever the lease. */
const LONG_LEASE_MS = 2000;
/** How long after giving a peer up a node leaves alone what that peer may be forwarding on its long lease. */
export const LONG_LEASE_WAIT_MS = LONG_LEASE_MS + 100;

/** Tells the host the lease's least length from now on; 0 leaves it as configured. */
export type LongLeaseEffect = { type: 'lease.lengthen'; leaseMs: number };

/**
 * The gateway's list of the bundles and services that no member could take over. A stall must not close those: the
 * node does not stand down for them, and while it has no others its lease is long.
 */
export class LongLease {
  private readonly unprotected: Map<string, true>;
  private readonly node: { objects: number; longMs: number; orderedMs: number };

  constructor(private readonly kernel: Kernel) {
    this.unprotected = kernel.table('unprotected-objects');
    this.node = kernel.cell('long-lease', { objects: 0, longMs: 0, orderedMs: 0 });
  }

  /** No member takes an unprotected object from a node that stalled for less than this. */
  get ms(): number {
    return this.node.longMs;
  }

  get coversSome(): boolean {
    return this.unprotected.size > 0;
  }

  get coversAll(): boolean {
    return this.coversSome && this.unprotected.size === this.node.objects;
  }

  covers(object: string): boolean {
    return this.unprotected.has(object);
  }

  configure({ groups, services }: NodeConfig): void {
    const bundles = groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
    const names = new Set([...bundles, ...services.filter(({ redundancy }) => redundancy)].map(({ name }) => name));
    for (const name of this.unprotected.keys()) if (!names.has(name)) this.unprotected.delete(name);
    this.node.objects = names.size;
    // A member that starts during the stall takes over after its start-up delay.
    this.node.longMs = Math.min(LONG_LEASE_MS, ...groups.map(({ startupDelayMs }) => startupDelayMs / 2));
    this.order();
  }

  change(added: readonly string[], removed: readonly string[]): void {
    for (const name of added) this.unprotected.set(name, true);
    for (const name of removed) this.unprotected.delete(name);
    this.order();
  }

  private order(): void {
    const leaseMs = this.coversAll ? this.ms : 0;
    if (leaseMs !== this.node.orderedMs) this.kernel.emit<LongLeaseEffect>({ type: 'lease.lengthen', leaseMs });
    this.node.orderedMs = leaseMs;
  }
}
