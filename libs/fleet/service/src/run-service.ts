import 'reflect-metadata';
import { once } from 'node:events';
import { httpSettings, scraperOf, serveHttp, type HttpOptions } from '@belay/http';
import { createLogger } from '@belay/logging';
import { Bus, StreamKeeper, type NatsOptions, type StreamOptions } from '@belay/nats';
import { Inject, Module, type OnApplicationShutdown } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

export interface ServiceOptions extends NatsOptions, StreamOptions, Partial<HttpOptions> {
  build: string;
}

/** Holds the service's connection to NATS, and closes it on shutdown. */
@Module({})
class ServiceModule implements OnApplicationShutdown {
  constructor(@Inject(Bus) private readonly bus: Bus) {}

  onApplicationShutdown(): Promise<void> {
    return this.bus.close();
  }
}

/** Runs one replica of a service until SIGTERM or SIGINT. */
export async function runService(name: string, options: ServiceOptions): Promise<void> {
  const { build, http } = options;
  const settings = http === undefined ? undefined : httpSettings({ ...options, http });
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  const logger = createLogger(name);
  const bus = new Bus(options, ['service'], logger);
  const streams = new StreamKeeper(bus, options, logger);
  const root = { module: ServiceModule, providers: [{ provide: Bus, useValue: bus }] };
  const opened: { close(): Promise<unknown> }[] = [
    await NestFactory.createApplicationContext(root, { logger: false, abortOnError: false }),
  ];
  try {
    if (settings) {
      const read = (): number => Number(bus.nats !== undefined);
      const metrics = scraperOf({ unit: name }, [
        { name: 'belay_nats_connected', help: '1 while connected to NATS.', read },
      ]);
      const server = await serveHttp({ build, metrics, unready: () => streams.unready() }, settings);
      opened.push(server);
      logger.info({ url: server.url }, `serving ${server.url}`);
    }
    logger.info({ build }, `${name} is running`);
    void bus.keepConnected();
    await stopped;
  } finally {
    await Promise.all(opened.map((one) => one.close()));
  }
}
