import 'reflect-metadata';
import { once } from 'node:events';
import type { Source } from '@belay/console';
import { useTimeZone } from '@belay/forensics';
import { httpSettings, optionError, scraperOf, serveHttp, type HttpOptions, type HttpServer } from '@belay/http';
import type { Logger } from '@belay/logging';
import { type DynamicModule, Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AnswersController, SOURCE } from './answers.controller';
import { PageController } from './page.controller';
import { guardOf } from './sign-in/guard';
import { type SignInOptions, signInSettings } from './sign-in/settings';
import { SignIn } from './sign-in/sign-in';
import { SignInController } from './sign-in/sign-in.controller';

@Module({ controllers: [PageController, AnswersController] })
class ConsoleModule {}

const NO_SIGN_IN =
  'The console shows every customer, so give --http a port alone, for loopback. Beyond it, `belay console` needs a sign-in (--oidc-issuer), or --http-token-file, --http-cert and --http-key.';
const NO_URL = 'Beyond loopback, a sign-in needs --url: the https address by which browsers reach the console.';

export type ConsoleOptions = HttpOptions & SignInOptions & { build: string; logger?: Logger };

function moduleOf(source: Source, signIn: SignIn | undefined): DynamicModule {
  const providers = [
    { provide: SOURCE, useValue: source },
    { provide: SignIn, useValue: signIn },
    { provide: APP_GUARD, useValue: guardOf(signIn) },
  ];
  return { module: ConsoleModule, controllers: signIn ? [SignInController] : [], providers };
}

/** Closing the server closes the source. */
export async function serveConsole(source: Source, options: ConsoleOptions): Promise<HttpServer> {
  const nodes = { name: 'belay_console_nodes', help: 'Nodes that it lists', read: () => source.overview.nodes.size };
  const served = {
    build: options.build,
    metrics: scraperOf({ unit: 'console' }, [nodes]),
    unready: () =>
      [source.freshness.trouble ?? (source.freshness.mode === 'reading' ? 'it is still reading' : [])].flat(),
  };
  let server: HttpServer | undefined;
  const close = async (): Promise<void> => void (await Promise.all([server?.close(), source.close()]));
  try {
    const settings = signInSettings(options);
    const signIn = settings && new SignIn(settings, options.logger);
    source.start();
    server = await serveHttp(served, { ...httpSettings(options), hasSignIn: !!signIn }, [moduleOf(source, signIn)]);
    if (!server.isLocal && !signIn && !options.httpTokenFile) throw optionError(NO_SIGN_IN);
    if (!server.isLocal && signIn && signIn.url?.protocol !== 'https:') throw optionError(NO_URL);
    if (signIn) signIn.url ??= new URL(server.url);
    return { ...server, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Serves the console until SIGTERM or SIGINT. */
export async function untilStopped(
  source: Source,
  options: ConsoleOptions,
  announce: (url: string) => unknown,
): Promise<void> {
  const stopped = Promise.race(['SIGTERM', 'SIGINT'].map((signal) => once(process, signal)));
  // The page's own times are in UTC.
  useTimeZone('UTC');
  const server = await serveConsole(source, options);
  try {
    await announce(server.url);
    await stopped;
  } finally {
    await server.close();
  }
}
