import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { encodeReply, WorkQueue, type ControlHandler, type ControlRequest } from '@belay/control';
import type { CircuitTally } from './circuit-tallies';
import type { Served } from './served';
import type { HttpSettings } from './settings';

export type Call =
  | { type: 'unready' }
  | { type: 'circuits' }
  | { type: 'metrics'; isTrusted: boolean }
  | { type: 'request'; request: ControlRequest; by: string };

export type FromHttpThread = { id: number; call: Call } | { url: string } | { fault: string | undefined };
/** A reply crosses as JSON, which costs the main thread far less than a structured clone of its rows. */
export type ToHttpThread = { id: number; result?: string[] | string | Uint8Array; error?: string };

export interface HttpThreadHost extends Omit<Served, 'build'> {
  request: ControlHandler;
  circuits(): Promise<CircuitTally[]>;
  serving(url: string): void;
  /** What keeps it from serving, or from taking tokens; undefined once that is mended. */
  fault(message: string | undefined): void;
}

const RESTART_MS = 1000;

/** A gateway's HTTP server, on a thread of its own: whatever clients send, the protocols' thread sees a few calls. */
export class HttpThread {
  private readonly scrapes = new WorkQueue();
  private worker!: Worker;
  private restart?: NodeJS.Timeout;
  private isClosed = false;
  /** Requests wait until this is called. */
  serve: (host: HttpThreadHost) => void = () => undefined;
  private readonly host = new Promise<HttpThreadHost>((resolve) => (this.serve = resolve));

  constructor(
    private readonly settings: HttpSettings,
    private readonly build: string,
  ) {
    this.start();
  }

  /** Resolves once it has tried to listen. From then on it does not keep the process alive. */
  async started(): Promise<void> {
    await once(this.worker, 'message').catch(() => undefined);
    this.worker.unref();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.restart);
    await this.worker.terminate();
  }

  private start(): void {
    const workerData = { settings: this.settings, build: this.build };
    const worker = (this.worker = new Worker(new URL('http.js', import.meta.url), { workerData }));
    const post = (message: ToHttpThread): void => worker.postMessage(message);
    worker.on('message', async (message: FromHttpThread) => {
      const host = await this.host;
      if ('url' in message) return host.serving(message.url);
      if ('fault' in message) return host.fault(message.fault);
      const { id, call } = message;
      this.answer(host, call).then(
        (result) => post({ id, result }),
        (error: Error) => post({ id, error: error.message }),
      );
    });
    worker.on('error', async (error: Error) => (await this.host).fault(`The HTTP server failed: ${error.message}.`));
    worker.on('exit', () => {
      if (!this.isClosed) this.restart = setTimeout(() => this.start(), RESTART_MS).unref();
    });
  }

  private async answer(served: HttpThreadHost, call: Call): Promise<ToHttpThread['result']> {
    if (call.type === 'unready') return served.unready();
    if (call.type === 'circuits') return JSON.stringify(await served.circuits());
    if (call.type === 'metrics') return this.scrapes.run(() => served.metrics(call.isTrusted), call.isTrusted);
    return encodeReply(await served.request(call.request, call.by));
  }
}
