import 'reflect-metadata';
import { once } from 'node:events';
import { type HttpOptions, httpSettings, scraperOf, serveHttp } from '@belay/http';
import { Cluster, Controller } from '@belay/kubernetes';
import { createLogger } from '@belay/logging';
import { Bus, type NatsOptions } from '@belay/nats';
import { NatsFleet, Provisioner } from '@belay/provisioning';
import { type DynamicModule, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { BUILD, CIRCUIT_PATH, CircuitsController } from './circuits.controller';
import { metricsOf, Reconciliation } from './reconciliation';
import { Recovery } from './recovery';

export interface ProvisionerOptions extends NatsOptions, Partial<HttpOptions> {
  build: string;
  kubernetes?: boolean;
}

@Module({})
class ProvisionerModule {}

/** Serves the circuits API, ends changes that were abandoned or have waited, and may follow Kubernetes, until SIGTERM or SIGINT. */
export async function serve(options: ProvisionerOptions): Promise<void> {
  const { build, http } = options;
  const settings = http === undefined ? undefined : httpSettings({ ...options, http });
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  const logger = createLogger('provisioner');
  const bus = new Bus(options, ['client'], logger);
  const fleet = new NatsFleet(bus);
  const provisioner = new Provisioner(fleet);
  const controller = options.kubernetes ? new Controller(new Cluster(logger), fleet, logger) : undefined;
  const module: DynamicModule = {
    module: ProvisionerModule,
    controllers: [CircuitsController],
    providers: [
      { provide: BUILD, useValue: build },
      { provide: NatsFleet, useValue: fleet },
      { provide: Provisioner, useValue: provisioner },
      { provide: Recovery, useValue: new Recovery(fleet, provisioner, logger) },
      ...(controller ? [{ provide: Reconciliation, useValue: new Reconciliation(controller) }] : []),
    ],
  };
  const metrics = scraperOf({ unit: 'provisioner' }, [
    { name: 'belay_nats_connected', help: '1 while connected to NATS.', read: () => Number(bus.nats !== undefined) },
    {
      name: 'belay_provisioner_open_nodes',
      help: 'Nodes that hold a change which waits or is undecided.',
      read: () => fleet.nodesWithOpenChanges.length,
    },
    ...(controller ? metricsOf(controller) : []),
  ]);
  const served = {
    build,
    metrics,
    unready: () => [bus.outage, controller?.leadership.fault].filter((cause) => cause !== undefined),
    writable: CIRCUIT_PATH,
  };
  const application = settings
    ? await serveHttp(served, settings, [module])
    : await NestFactory.createApplicationContext(module, { logger: false, abortOnError: false });
  if ('url' in application) logger.info({ url: application.url }, `serving ${application.url}`);
  logger.info({ build }, 'the provisioner is running');
  void bus.keepConnected();
  await stopped;
  await application.close();
  await bus.close();
}
