import type { Bus } from './bus';
import type { FleetNode } from './fleet-node';
import { fetchRevision, storeRevision } from './revision-stream';
import type { StreamOptions } from './stream-definition';

/** The server logs each attempt that it refuses. */
const RETRY_MS = 3000;

/** Keeps JetStream's copy of a node's last revision up to date. */
export class RevisionKeeper {
  /** Why the last attempt failed. */
  failure: string | undefined;
  private running: Promise<void> | undefined;
  private retryAt = 0;

  constructor(
    private readonly bus: Bus,
    private readonly node: Pick<FleetNode, 'name' | 'fleetCopy'>,
    private readonly options: StreamOptions,
  ) {}

  /** The servers may be others, or may have lost their store. */
  resend(): void {
    this.retryAt = 0;
    this.node.fleetCopy?.resend();
  }

  /** Resolves once the attempt that is under way, or a new one, has ended. */
  keep(): Promise<void> {
    return (this.running ??= this.attempt().finally(() => (this.running = undefined)));
  }

  private async attempt(): Promise<void> {
    const { bus, node, options } = this;
    if (!bus.nats || performance.now() < this.retryAt) return;
    try {
      await node.fleetCopy?.update({
        fetch: () => fetchRevision(bus, node.name),
        store: (bytes) => storeRevision(bus, node.name, bytes, options),
      });
      this.failure = undefined;
    } catch (error) {
      this.failure = (error as Error).message;
      this.retryAt = performance.now() + RETRY_MS;
    }
  }
}
