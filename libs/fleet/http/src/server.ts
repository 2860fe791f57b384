import 'reflect-metadata';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { isLoopback } from '@belay/control';
import { endpointText, watchFiles } from '@belay/linux';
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
import { admit, isReading, type Admitted } from './admission';
import { ApiController } from './api.controller';
import { Listener } from './listener';
import { ProbesController } from './probes.controller';
import { Refusal } from './refusal';
import { BodyReader, checkForm } from './request-form';
import { SERVED, type Served } from './served';
import { readCertificate, tokenFault, type HttpSettings } from './settings';

export interface HttpServer {
  url: string;
  /** Whether it listens on loopback only. */
  isLocal: boolean;
  close(): Promise<void>;
}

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

async function applicationOf(served: Served, imports: DynamicModule[]): Promise<NestExpressApplication> {
  const controllers = served.request ? [ProbesController, ApiController] : [ProbesController];
  const application = await NestFactory.create<NestExpressApplication>(
    { module: HttpModule, imports, controllers, providers: [{ provide: SERVED, useValue: served }] },
    new ExpressAdapter(),
    { logger: false, abortOnError: false, bodyParser: false },
  );
  application.disable('x-powered-by');
  application.useGlobalFilters(new ReplyFilter());
  return application.init();
}

function keepRenewed(listener: Listener, tls: NonNullable<HttpSettings['tls']>): () => void {
  return watchFiles([tls.certFile, tls.keyFile], () => {
    try {
      listener.secureContext = readCertificate(tls);
    } catch {
      // The two files are seldom replaced at once, so the old pair serves until the new one fits together.
    }
  });
}

/** Serves the probes, the metrics, a node's API, and the controllers of `imports`, whatever the token file holds. */
export async function listenHttp(
  served: Served,
  settings: HttpSettings,
  imports: DynamicModule[] = [],
): Promise<HttpServer> {
  const { host, tls } = settings;
  const secureContext = tls && readCertificate(tls);
  const application = await applicationOf(served, imports);
  const route = application.getHttpAdapter().getInstance() as RequestListener;
  const bodies = new BodyReader();
  let isLocal = false;
  const take = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    response.setHeader('X-Content-Type-Options', 'nosniff');
    try {
      const admitted: Admitted = Object.assign(request, { caller: admit(request, settings, isLocal) });
      checkForm(request, served);
      if (!isReading(request)) {
        response.once('close', () => bodies.release(request));
        admitted.fields = await bodies.fieldsOf(request);
        listener.hold(request);
      }
      route(admitted, response);
    } catch (error) {
      (error instanceof Refusal ? error : new Refusal(400, (error as Error).message)).send(response);
    }
  };
  const listener = new Listener((request, response) => void take(request, response), secureContext);
  const { address, port } = await listener.listen(host, settings.port);
  isLocal = isLoopback(address);
  const stopRenewing = tls && keepRenewed(listener, tls);
  const close = (): Promise<void> => {
    stopRenewing?.();
    listener.close();
    return application.close();
  };
  return { url: `${tls ? 'https' : 'http'}://${endpointText(host, port)}`, isLocal, close };
}

/** As `listenHttp`, but rejects if the tokens cannot be used. It is for processes that protect no customer. */
export async function serveHttp(
  served: Served,
  settings: HttpSettings,
  imports?: DynamicModule[],
): Promise<HttpServer> {
  const server = await listenHttp(served, settings, imports);
  const fault = tokenFault(settings, server.isLocal);
  if (!fault) return server;
  await server.close();
  throw fault;
}
