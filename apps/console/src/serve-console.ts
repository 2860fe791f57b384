import 'reflect-metadata';
import { once } from 'node:events';
import { Answers, FollowedStream, Watch, type Source } from '@belay/console';
import type { NatsOptions } from '@belay/fleet';
import { httpSettings, registryOf, serveHttp, type HttpOptions, type HttpServer } from '@belay/http';
import { createLogger } from '@belay/logging';
import { Module } from '@nestjs/common';
import { AnswersController } from './answers.controller';
import { PageController } from './page.controller';

@Module({ controllers: [PageController, AnswersController] })
class ConsoleModule {}

type Options = HttpOptions & { build: string };

export async function serveConsole(source: Source, options: Options): Promise<HttpServer> {
  const watch = new Watch(source);
  const nodes = {
    name: 'belay_console_nodes',
    help: 'Nodes whose logs it has',
    read: () => source.archive.nodes.length,
  };
  const served = {
    build: options.build,
    metrics: registryOf({ unit: 'console' }, [nodes]),
    unready: () => [source.trouble?.() ?? []].flat(),
  };
  const providers = [{ provide: Answers, useValue: new Answers(watch) }];
  const server = await serveHttp(served, httpSettings(options), [{ module: ConsoleModule, providers }]);
  watch.start();
  return {
    url: server.url,
    close() {
      watch.close();
      return server.close();
    },
  };
}

/** Serves the console until SIGTERM or SIGINT, and then closes the source. */
export async function untilStopped(
  source: Source,
  options: Options,
  announce: (url: string) => unknown,
): Promise<void> {
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  try {
    const server = await serveConsole(source, options);
    await announce(server.url);
    await stopped;
    await server.close();
  } finally {
    await source.close?.();
  }
}

/** Shows a fleet from its logs in JetStream. */
export function serve({
  http = '8080',
  ...options
}: NatsOptions & Partial<Options> & { build: string }): Promise<void> {
  const logger = createLogger('console');
  return untilStopped(new FollowedStream(options, logger), { ...options, http }, (url) =>
    logger.info({ url }, `serving ${url}`),
  );
}
