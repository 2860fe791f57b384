import { GateState, NODE, Table, type TableOf } from './tables';

const FOR_EVER_NS = 2n ** 63n - 1n;
const NS_PER_MS = 1_000_000n;

/**
 * The lease that the program checks for each frame, on the clock that it shares with `process.hrtime`. The pacer's thread
 * renews it, and the driver sets its length.
 */
export class KernelLease {
  private readonly node: TableOf<typeof NODE>;

  /** `fd` is that of the program's map `nodes`. */
  constructor(fd: number) {
    this.node = new Table(fd, 1, NODE);
  }

  /** A protected gate is open only in the epoch in which it was opened. */
  get epoch(): number {
    return this.node.get(0, 'epoch');
  }

  /** The silence that has made the protected lease run out, now or since `epoch`. */
  lapseMs(epoch: number): number | undefined {
    return this.overdueMs(process.hrtime.bigint()) ?? (epoch === this.epoch ? undefined : this.node.get(0, 'lapseMs'));
  }

  /** A renewal that comes too late begins a new epoch: a peer may have taken over meanwhile. */
  renew(): void {
    const now = process.hrtime.bigint();
    const overdueMs = this.overdueMs(now);
    if (overdueMs !== undefined) {
      this.node.set(0, 'lapseMs', overdueMs);
      this.node.set(0, 'dismissedPorts', 0);
      this.node.set(0, 'epoch', Math.max(GateState.firstEpoch, (this.epoch + 1) >>> 0));
    }
    this.node.setLong(0, 'renewedAtNs', now);
  }

  /** 0 is for ever. The new lengths count from now. */
  setLengths(protectedMs: number, unprotectedMs: number): void {
    const lengthOf = (ms: number): bigint => (ms === 0 ? FOR_EVER_NS : BigInt(Math.round(ms * 1e6)));
    this.renew();
    this.node.setLong(0, 'protectedLeaseNs', lengthOf(protectedMs));
    this.node.setLong(0, 'unprotectedLeaseNs', lengthOf(unprotectedMs));
  }

  /** Stops all forwarding. */
  end(): void {
    for (const field of ['protectedLeaseNs', 'unprotectedLeaseNs'] as const) this.node.setLong(0, field, -FOR_EVER_NS);
  }

  private overdueMs(now: bigint): number | undefined {
    const silentNs = now - this.node.getLong(0, 'renewedAtNs');
    return silentNs > this.node.getLong(0, 'protectedLeaseNs') ? Number(silentNs / NS_PER_MS) : undefined;
  }
}
