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
  /** The LACP rate of each customer. */
  rates: Record<string, LacpRate | undefined>;
}

/** `to` is a node's end of a link, and `from` the CE's. */
export type CeOrder = { type: 'say'; to: string; frame: Uint8Array } | { type: 'forget'; to: string; from: string };
/** A frame at a CE's end that differs from the last one. Without a frame, the partner has fallen silent. */
export type CeReport = [end: string, frame: Uint8Array | undefined];

/** Sends the model CEs' periodic LACPDUs from a thread of their own, so that a busy main thread cannot delay them. */
export class CePacer {
  private worker: Worker | undefined;
  private readonly orders: CeOrder[] = [];

  async start(settings: CePacerSettings, hear: (reports: CeReport) => void): Promise<void> {
    const worker = new Worker(new URL('ce-pacer.js', import.meta.url), { workerData: settings });
    await once(worker, 'message');
    this.worker = worker;
    worker.on('message', (reports: CeReport[]) => reports.forEach(hear));
  }

  order(order: CeOrder): void {
    if (this.orders.push(order) === 1)
      queueMicrotask(() => {
        const orders = this.orders.splice(0);
        this.worker?.postMessage(orders);
      });
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    // Terminating a thread that has a socket open crashes the process, so the thread closes itself.
    worker?.postMessage('close');
    if (worker) await once(worker, 'exit');
  }
}
