import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { Logger } from '@belay/logging';
import { type V1Lease, type V1LeaseSpec, V1MicroTime } from '@kubernetes/client-node';
import { causeOf, type Cluster, hasStatus } from './cluster';
import { pause } from './waiting';

const LEASE = 'belay-provisioner';
/** The defaults of Kubernetes' own controllers. A leader gives up well before another may take over. */
const DURATION_S = 15;
const GIVE_UP_MS = 10_000;
const RENEW_MS = 2000;

/** Elects one replica by a Lease. Each times the Lease on its own clock, so their clocks need not agree. */
export class Leadership {
  /** Why the Lease cannot be read or written. */
  fault: string | undefined = 'Kubernetes has not answered yet.';
  private readonly identity = `${hostname()}_${randomUUID()}`;
  private seen = { version: '', at: 0 };
  private term?: AbortController;
  private giveUp?: NodeJS.Timeout;
  private leading: Promise<void> = Promise.resolve();

  constructor(
    private readonly cluster: Cluster,
    private readonly logger: Logger,
    /** Does the leader's work until the signal aborts. */
    private readonly lead: (term: AbortSignal) => Promise<void>,
  ) {}

  get isLeader(): boolean {
    return this.term !== undefined;
  }

  /** Once `signal` aborts, it hands the Lease back so that another need not wait. */
  async run(signal: AbortSignal): Promise<void> {
    for (; !signal.aborted; await pause(RENEW_MS, signal)) {
      const deadline = performance.now() + GIVE_UP_MS;
      try {
        if (await this.claim()) this.leadUntil(deadline);
        else this.endTerm();
        this.fault = undefined;
      } catch (error) {
        if (hasStatus(error, 409)) continue;
        this.fault = `Cannot use the Lease ${LEASE}: ${causeOf(error)}`;
        this.cluster.warn(this.fault);
      }
    }
    const wasLeader = this.isLeader;
    this.endTerm();
    await this.leading;
    if (wasLeader) await this.release().catch((error) => this.cluster.warn(causeOf(error)));
  }

  private async claim(): Promise<boolean> {
    const lease = await this.read();
    const { holderIdentity, leaseDurationSeconds = DURATION_S, leaseTransitions = -1, acquireTime } = lease?.spec ?? {};
    const [version = '', now] = [lease?.metadata?.resourceVersion, performance.now()];
    if (version !== this.seen.version) this.seen = { version, at: now };
    const isOurs = holderIdentity === this.identity;
    if (holderIdentity && !isOurs && now - this.seen.at < leaseDurationSeconds * 1000) return false;
    await this.write(lease, {
      holderIdentity: this.identity,
      leaseDurationSeconds: DURATION_S,
      leaseTransitions: leaseTransitions + (isOurs ? 0 : 1),
      acquireTime: new V1MicroTime((isOurs && acquireTime) || Date.now()),
      renewTime: new V1MicroTime(),
    });
    return true;
  }

  private async release(): Promise<void> {
    const lease = await this.read();
    if (lease?.spec?.holderIdentity === this.identity)
      await this.write(lease, { leaseTransitions: lease.spec.leaseTransitions });
  }

  private read(): Promise<V1Lease | undefined> {
    const { leases, namespace } = this.cluster;
    return leases.readNamespacedLease({ namespace, name: LEASE }).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
      return undefined;
    });
  }

  /** Of two replicas that have read the same Lease, only one can write it. */
  private write(lease: V1Lease | undefined, spec: V1LeaseSpec): Promise<V1Lease> {
    const { leases, namespace } = this.cluster;
    return lease
      ? leases.replaceNamespacedLease({ namespace, name: LEASE, body: { metadata: lease.metadata, spec } })
      : leases.createNamespacedLease({ namespace, body: { metadata: { name: LEASE }, spec } });
  }

  private leadUntil(deadline: number): void {
    clearTimeout(this.giveUp);
    this.giveUp = setTimeout(() => this.endTerm(), Math.max(0, deadline - performance.now()));
    if (this.term) return;
    const { signal } = (this.term = new AbortController());
    this.logger.info(`this replica leads, for the namespace ${this.cluster.namespace}`);
    this.leading = this.leading.then(() => this.lead(signal));
  }

  private endTerm(): void {
    clearTimeout(this.giveUp);
    if (this.term) this.logger.info('this replica no longer leads');
    this.term?.abort();
    this.term = undefined;
  }
}
