import { Worker } from 'node:worker_threads';
import { BEAT_MS, WorkGauge } from './work-gauge';

export interface StartNoticeData {
  dataDirectory: string;
  text: string;
  gauge: WorkGauge['shared'];
}

/**
 * A large node's main thread works for seconds at a time while it starts. A thread on a socket of its own then says
 * what the node is doing, to each client that this work keeps waiting.
 */
export class StartNotice {
  readonly gauge = new WorkGauge();
  private readonly beats = setInterval(() => this.gauge.beat(), BEAT_MS).unref();
  private readonly thread: Worker;

  /** The node runs without a notice that has `failed`. */
  constructor(dataDirectory: string, text: string, failed: (error: Error) => void) {
    const workerData: StartNoticeData = { dataDirectory, text, gauge: this.gauge.shared };
    this.gauge.beat();
    this.thread = new Worker(new URL('start-notice.js', import.meta.url), { workerData });
    this.thread.on('error', failed).unref();
  }

  say(text: string): void {
    this.thread.postMessage(text);
  }

  /** The thread also ends with the process, which it does not hold up. */
  close(): void {
    clearInterval(this.beats);
    void this.thread.terminate();
  }
}
