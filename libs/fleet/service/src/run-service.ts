import 'reflect-metadata';
import { once } from 'node:events';
import { ANY, Bus, ReplicaAssignments, subjects, type NatsOptions, type StreamOptions } from '@belay/nats';
import { SERVICES } from '@belay/gateway';
import { httpSettings, scraperOf, serveHttp, type HttpOptions } from '@belay/http';
import { createLogger } from '@belay/logging';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { BusTransport } from './bus-transport';
import { replicaMetrics } from './replica-metrics';
import { ReplicaController } from './replica.controller';

export interface ServiceOptions extends NatsOptions, StreamOptions, Partial<HttpOptions> {
  build: string;
}

@Module({ controllers: [ReplicaController] })
class ReplicaModule {}

/** Runs one replica of a service until SIGTERM or SIGINT, on which it gives its nodes back. */
export async function runService(name: string, options: ServiceOptions): Promise<void> {
  const { build, http } = options;
  const definition = SERVICES.find((service) => service.name === name);
  if (!definition) throw new Error(`This build has no service ${name}.`);
  const settings = http === undefined ? undefined : httpSettings({ ...options, http });
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  const logger = createLogger(name);
  const bus = new Bus(options, ['service'], logger);
  const assignments = new ReplicaAssignments(bus, definition, { ...options, logger });
  const opened: { close(): Promise<unknown> }[] = [];
  try {
    const strategy = new BusTransport(bus, {
      presence: subjects.presence(ANY),
      work: subjects.work(ANY, assignments.self.id),
    });
    const root = { module: ReplicaModule, providers: [{ provide: ReplicaAssignments, useValue: assignments }] };
    const application = await NestFactory.createMicroservice(root, { strategy, logger: false, abortOnError: false });
    opened.push(application);
    await application.listen();
    if (settings) {
      const metrics = scraperOf({ unit: name }, replicaMetrics(assignments, bus));
      const server = await serveHttp({ build, metrics, unready: () => assignments.unready() }, settings);
      opened.push(server);
      logger.info({ url: server.url }, `serving ${server.url}`);
    }
    logger.info({ replica: assignments.self.id, build }, `${assignments.self.id} is running`);
    void bus.keepConnected();
    await stopped;
  } finally {
    await assignments.leave();
    await Promise.all([...opened, bus].map((one) => one.close()));
  }
}
