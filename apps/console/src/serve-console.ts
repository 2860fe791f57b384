import 'reflect-metadata';
import { once } from 'node:events';
import { Answers, FollowedStream, Watch, type Source } from '@belay/console';
import type { NatsOptions } from '@belay/nats';
import { httpSettings, optionError, scraperOf, serveHttp, type HttpOptions, type HttpServer } from '@belay/http';
import { createLogger } from '@belay/logging';
import { Module } from '@nestjs/common';
import { AnswersController } from './answers.controller';
import { PageController } from './page.controller';

@Module({ controllers: [PageController, AnswersController] })
class ConsoleModule {}

const NO_SIGN_IN =
  'The console shows every customer, so give --http a port alone, for loopback. Beyond it, `belay serve console` needs --http-token-file, --http-cert and --http-key.';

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
    metrics: scraperOf({ unit: 'console' }, [nodes]),
    unready: () => [source.trouble?.() ?? []].flat(),
  };
  const providers = [{ provide: Answers, useValue: new Answers(watch) }];
  const server = await serveHttp(served, httpSettings(options), [{ module: ConsoleModule, providers }]);
  if (!server.isLocal && !options.httpTokenFile) {
    await server.close();
    throw optionError(NO_SIGN_IN);
  }
  watch.start();
  return {
    ...server,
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
