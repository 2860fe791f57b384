import { listOf } from '@belay/actors';
import type { Logger } from '@belay/logging';
import { type Fleet, Provisioner } from '@belay/provisioning';
import { CircuitReconciler } from './circuit-reconciler';
import type { CircuitStatus } from './circuit-report';
import { circuitStatesOf } from './circuit-states';
import { causeOf, type Cluster } from './cluster';
import { EdgeReconciler } from './edge-reconciler';
import { Leadership } from './leadership';
import { NodePoll } from './node-poll';
import { writeStatuses } from './statuses';
import { pause } from './waiting';
import { WatchedResources } from './watched-resources';

/** A pass begins this long after the last, or sooner if a resource changes. All that changed meanwhile is one batch. */
const PAUSE_MS = { longest: 1000, shortest: 100 };

/** Reconciles Circuits and ProviderEdges while this replica leads. Each term begins with nothing remembered. */
export class Controller {
  readonly leadership: Leadership;
  orphanedCircuits = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly fleet: Fleet,
    logger: Logger,
  ) {
    this.leadership = new Leadership(cluster, logger, (term) => this.lead(term));
  }

  private async lead(term: AbortSignal): Promise<void> {
    let changed = new AbortController();
    const wake = (): void => changed.abort();
    const pass = this.passFor(term, wake);
    term.addEventListener('abort', wake);
    while (!term.aborted) {
      changed = new AbortController();
      await pass().catch((error) => this.cluster.warn(`cannot reconcile: ${causeOf(error)}`));
      await Promise.all([pause(PAUSE_MS.longest, changed.signal), pause(PAUSE_MS.shortest, term)]);
    }
    this.orphanedCircuits = 0;
  }

  private passFor(term: AbortSignal, wake: () => void): () => Promise<void> {
    const { cluster, fleet } = this;
    const watchedEdges = new WatchedResources(cluster, 'ProviderEdge', term, wake);
    const watchedCircuits = new WatchedResources<CircuitStatus>(cluster, 'Circuit', term, wake);
    const [nodePoll, statesOf] = [new NodePoll(fleet), circuitStatesOf(fleet)];
    const edgeReconciler = new EdgeReconciler(cluster, fleet, term);
    const circuitReconciler = new CircuitReconciler(cluster, new Provisioner(nodePoll.answering), term);
    return async () => {
      const edges = watchedEdges.all;
      const poll = () => nodePoll.statuses((edges ?? []).map(({ metadata }) => metadata.name));
      let statuses = await poll();
      if (edges && (await edgeReconciler.apply(edges, statuses))) statuses = await poll();
      if (edges) await writeStatuses(cluster, 'ProviderEdge', edgeReconciler.reports(statuses), term);
      const circuits = watchedCircuits.all;
      if (!circuits) return;
      if (await circuitReconciler.apply(circuits, statuses)) statuses = await poll();
      const states = await statesOf(statuses);
      await writeStatuses(cluster, 'Circuit', circuitReconciler.reports(states), term);
      const orphans = circuitReconciler.orphansAmong(states);
      this.orphanedCircuits = orphans.length;
      if (orphans.length > 0) cluster.warn(`these circuits have no resource, and stay as they are: ${listOf(orphans)}`);
    };
  }
}
