import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { LacpRate } from './model-ce';

interface Endpoint {
  address: string;
  port: number;
}

export interface CePacerSettings {
  own: Endpoint;
  nodes: Record<string, Endpoint | undefined>;
  /** By customer. */
  rates: Record<string, LacpRate | undefined>;
}

/** `to` is a node's end of a link, and `from` the CE's. */
export type CeOrder = { type: 'say'; to: string; frame: Uint8Array } | { type: 'forget'; to: string; from: string };
/** A frame at a CE's end that differs from the last, or without one a silence. */
export type CeNews = [end: string, frame: Uint8Array | undefined];

/** The model CEs' keepalives, on a thread of their own: a lab whose nodes keep the main thread busy must not lose its CEs. */
export class CePacer {
  private worker: Worker | undefined;
  private readonly orders: CeOrder[] = [];

  async start(settings: CePacerSettings, hear: (news: CeNews) => void): Promise<void> {
    const worker = new Worker(new URL('ce-pacer.js', import.meta.url), { workerData: settings });
    await once(worker, 'message');
    this.worker = worker;
    worker.on('message', (news: CeNews[]) => news.forEach(hear));
  }

  order(order: CeOrder): void {
    if (this.orders.push(order) === 1) queueMicrotask(() => this.flush());
  }

  private flush(): void {
    const orders = this.orders.splice(0);
    this.worker?.postMessage(orders);
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    // A thread that is terminated with a socket open takes the process with it.
    worker?.postMessage('close');
    if (worker) await once(worker, 'exit');
  }
}
