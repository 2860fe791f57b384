import { causeOf, type Cluster, hasStatus } from './cluster';
import type { Kind, Resource } from './resources';
import { pause } from './waiting';

const RETRY_MS = 2000;

/** The resources of one kind, kept current until `signal` aborts. The client lists them again when a watch has expired. */
export class WatchedResources<Own> {
  private informer?: ReturnType<Cluster['informerOf']>;

  constructor(
    private readonly cluster: Cluster,
    private readonly kind: Kind,
    private readonly signal: AbortSignal,
    private readonly changed: () => void,
  ) {
    void this.follow();
  }

  /** Undefined while they are not watched, since what was last seen may be out of date. */
  get all(): readonly Resource<Own>[] | undefined {
    return this.informer?.list() as readonly Resource<Own>[] | undefined;
  }

  private async follow(): Promise<void> {
    const { cluster, kind, signal, changed } = this;
    for (; !signal.aborted; await pause(RETRY_MS, signal)) {
      const informer = cluster.informerOf(kind);
      const failed = new AbortController();
      const ended = AbortSignal.any([signal, failed.signal]);
      const end = new Promise((resolve) => ended.addEventListener('abort', resolve));
      informer.on('change', changed);
      informer.on('error', (error) => failed.abort(error));
      await informer.start().catch((error) => failed.abort(error));
      if (!ended.aborted) this.informer = informer;
      changed();
      await end;
      this.informer = undefined;
      await informer.stop();
      if (signal.aborted) return;
      const error: unknown = failed.signal.reason;
      const cause = hasStatus(error, 404) ? "it is not defined. Apply the chart's crds directory" : causeOf(error);
      cluster.warn(`cannot watch the kind ${kind}, so the nodes keep what they have: ${cause}`);
    }
  }
}
