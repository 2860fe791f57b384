import { Worker } from 'node:worker_threads';
import { encodeReply, WorkQueue, type ControlHandler, type ControlRequest } from '@belay/control';
import type { Served } from './served';
import type { HttpSettings } from './settings';

export type Call =
  | { type: 'unready' }
  | { type: 'metrics'; isTrusted: boolean }
  | { type: 'request'; request: ControlRequest; by: string };

export type FromHttpThread = { id: number; call: Call } | { url: string } | { fault: string | undefined };
/** A reply crosses as JSON, which costs the main thread far less than a structured clone of its rows. */
export type ToHttpThread = { id: number; result?: string[] | string | Uint8Array; error?: string };

export interface HttpThreadListener {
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

  constructor(
    private readonly served: Served & { request: ControlHandler },
    private readonly settings: HttpSettings,
    private readonly listener: HttpThreadListener,
  ) {
    this.start();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.restart);
    await this.worker.terminate();
  }

  private start(): void {
    const workerData = { settings: this.settings, build: this.served.build };
    const worker = (this.worker = new Worker(new URL('http.js', import.meta.url), { workerData }));
    const post = (message: ToHttpThread): void => worker.postMessage(message);
    worker.on('message', (message: FromHttpThread) => {
      if ('url' in message) return this.listener.serving(message.url);
      if ('fault' in message) return this.listener.fault(message.fault);
      const { id, call } = message;
      this.answer(call).then(
        (result) => post({ id, result }),
        (error: Error) => post({ id, error: error.message }),
      );
    });
    worker.on('error', (error: Error) => this.listener.fault(`The HTTP server failed: ${error.message}.`));
    worker.on('exit', () => {
      if (!this.isClosed) this.restart = setTimeout(() => this.start(), RESTART_MS);
    });
  }

  private async answer(call: Call): Promise<ToHttpThread['result']> {
    const { served } = this;
    if (call.type === 'unready') return served.unready();
    if (call.type === 'metrics') return this.scrapes.run(() => served.metrics(call.isTrusted), call.isTrusted);
    return encodeReply(await served.request(call.request, call.by));
  }
}
