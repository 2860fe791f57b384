import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@belay/logging';
import type { NatsFleet, Provisioner } from '@belay/provisioning';
import type { OnApplicationBootstrap, OnModuleDestroy } from '@nestjs/common';

const INTERVAL_MS = 500;

/** Follows the nodes that say they hold an open change. */
export class Recovery implements OnApplicationBootstrap, OnModuleDestroy {
  private isRunning = true;

  constructor(
    private readonly fleet: NatsFleet,
    private readonly provisioner: Provisioner,
    private readonly logger: Logger,
  ) {}

  onApplicationBootstrap(): void {
    void this.run();
  }

  onModuleDestroy(): void {
    this.isRunning = false;
  }

  private async run(): Promise<void> {
    for (; this.isRunning; await sleep(INTERVAL_MS, undefined, { ref: false })) {
      try {
        for (const deed of await this.provisioner.recover(this.fleet.nodesWithOpenChanges)) this.logger.warn(deed);
      } catch (error) {
        this.logger.error(error);
      }
    }
  }
}
