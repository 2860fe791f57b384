import 'reflect-metadata';
import { once } from 'node:events';
import { httpSettings, scraperOf, serveHttp, type HttpOptions } from '@belay/http';
import { createLogger } from '@belay/logging';
import { Bus, StreamKeeper, type NatsOptions, type StreamOptions } from '@belay/nats';
import type { ServiceName } from '@belay/oversight';
import { Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { throwError } from 'rxjs';
import { AccountController } from './account.controller';
import { AlarmController, LOGGER } from './alarm.controller';
import { AlertmanagerController, ALERTMANAGERS } from './alertmanager.controller';
import { JetStreamTransport } from './jetstream-transport';
import { replicaMetrics } from './replica-metrics';

export interface ServiceOptions extends NatsOptions, StreamOptions, Partial<HttpOptions> {
  build: string;
  /** The URL of each Alertmanager of a cluster. */
  alertmanager?: string[];
}

/** What every service does: it keeps its part of the account, and raises its alarms. */
@Module({ controllers: [AccountController, AlarmController, AlertmanagerController] })
class ReplicaModule {}

/** Runs one replica of a service until SIGTERM or SIGINT. `own` has the handlers that only this service has. */
export async function runService(name: ServiceName, own: Type[], options: ServiceOptions): Promise<void> {
  const { build, http } = options;
  const settings = http === undefined ? undefined : httpSettings({ ...options, http });
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  const logger = createLogger(name);
  const bus = new Bus(options, ['service'], logger);
  const [streams, strategy] = [new StreamKeeper(bus, options, logger), new JetStreamTransport(bus, name, logger)];
  const providers = [
    { provide: Bus, useValue: bus },
    { provide: LOGGER, useValue: logger },
    { provide: ALERTMANAGERS, useValue: options.alertmanager ?? [] },
  ];
  const root = { module: ReplicaModule, global: true, imports: own, providers, exports: providers };
  const application = await NestFactory.createMicroservice(root, { strategy, logger: false, abortOnError: false });
  // Nest's own filter would replace an error's message with "Internal server error".
  application.useGlobalFilters({ catch: (error: unknown) => throwError(() => error) });
  const opened: { close(): Promise<unknown> }[] = [application];
  try {
    await application.listen();
    if (settings) {
      const metrics = scraperOf({ unit: name }, replicaMetrics(bus, strategy));
      const unready = (): string[] => (streams.unready().length > 0 ? streams : strategy).unready();
      const server = await serveHttp({ build, metrics, unready }, settings);
      opened.push(server);
      logger.info({ url: server.url }, `serving ${server.url}`);
    }
    logger.info({ build }, `${name} is running`);
    void bus.keepConnected();
    await stopped;
  } finally {
    await Promise.all(opened.map((one) => one.close()));
    await bus.close();
  }
}
