import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { FeedOrder, FeedSource, FeedTurn } from './log-feed';

/** A large configuration takes seconds to digest, in which the main thread must stay free to fail over. */
export class FeedThread implements FeedSource {
  private worker: Worker | undefined;

  constructor(private readonly workerData: { node: string; dataDirectory: string }) {}

  async next(order: FeedOrder): Promise<FeedTurn> {
    const { workerData } = this;
    const worker = (this.worker ??= new Worker(new URL('feed.js', import.meta.url), { workerData }));
    worker.postMessage(order);
    try {
      return (await once(worker, 'message'))[0] as FeedTurn;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    void this.worker?.terminate();
    this.worker = undefined;
  }
}
