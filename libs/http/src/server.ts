import 'reflect-metadata';
import type { AddressInfo } from 'node:net';
import { MAX_REQUEST_BYTES } from '@belay/control';
import {
  Catch,
  HttpException,
  Module,
  type ArgumentsHost,
  type DynamicModule,
  type ExceptionFilter,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter, type NestExpressApplication } from '@nestjs/platform-express';
import { admission } from './admission';
import { ApiController } from './api.controller';
import { ProbesController } from './probes.controller';
import { SERVED, type Served } from './served';
import type { HttpSettings } from './settings';

export interface HttpServer {
  url: string;
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 256;
const CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this host has no such address',
  EACCES: 'permission denied',
};

@Module({})
class HttpModule {}

/** Every failure has the shape of a reply that is not ok. */
@Catch()
class ReplyFilter implements ExceptionFilter {
  catch(error: Error, host: ArgumentsHost): void {
    const body = error instanceof HttpException ? error.getResponse() : undefined;
    const reply = typeof body === 'object' && 'ok' in body ? body : { ok: false, message: error.message };
    const response = host.switchToHttp().getResponse<{ status(code: number): { json(body: object): void } }>();
    response.status((error as { status?: number }).status ?? 500).json(reply);
  }
}

/** Serves the probes, the metrics, a node's API, and the controllers of `imports`. */
export async function serveHttp(
  served: Served,
  settings: HttpSettings,
  imports: DynamicModule[] = [],
): Promise<HttpServer> {
  const { host, port, tls } = settings;
  const controllers = served.request ? [ProbesController, ApiController] : [ProbesController];
  const application = await NestFactory.create<NestExpressApplication>(
    { module: HttpModule, imports, controllers, providers: [{ provide: SERVED, useValue: served }] },
    new ExpressAdapter(),
    { logger: false, abortOnError: false, bodyParser: false, forceCloseConnections: true, httpsOptions: tls },
  );
  application.disable('x-powered-by');
  application.use(admission(settings));
  application.useGlobalFilters(new ReplyFilter());
  // Whatever its label: a body that was passed over would turn `{"undo": true}` into a drain.
  application.useBodyParser('json', { limit: MAX_REQUEST_BYTES, type: () => true });
  const server = Object.assign(application.getHttpServer(), { maxConnections: MAX_CONNECTIONS });
  const shownHost = host.includes(':') ? `[${host}]` : host;
  await application.listen(port, host).catch(({ code = '', message }: NodeJS.ErrnoException) => {
    throw new Error(`Cannot serve HTTP on ${shownHost}:${port}: ${CAUSES[code] ?? message}. Give --http another.`);
  });
  const url = `${tls ? 'https' : 'http'}://${shownHost}:${(server.address() as AddressInfo).port}`;
  return { url, close: () => application.close() };
}
