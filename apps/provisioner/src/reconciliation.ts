import type { Metric } from '@belay/http';
import type { Controller } from '@belay/kubernetes';
import type { OnApplicationBootstrap, OnModuleDestroy } from '@nestjs/common';

export const metricsOf = (controller: Controller): Metric[] => [
  {
    name: 'belay_provisioner_leader',
    help: '1 on the replica that holds the Lease.',
    read: () => Number(controller.leadership.isLeader),
  },
  {
    name: 'belay_provisioner_orphaned_circuits',
    help: 'Circuits that belong to Kubernetes and have no resource.',
    read: () => controller.orphanedCircuits,
  },
];

/** Follows the custom resources for as long as the application runs. */
export class Reconciliation implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  constructor(private readonly controller: Controller) {}

  onApplicationBootstrap(): void {
    this.running = this.controller.leadership.run(this.stopping.signal);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }
}
