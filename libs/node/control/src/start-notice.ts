import { Worker } from 'node:worker_threads';
import type { Row } from './requests';
import { BEAT_MS, WorkGauge } from './work-gauge';

/** What a starting node says of itself. */
export interface Progress {
  text: string;
  /** The views that are cheap to keep at hand, by name, as they were at `time`. */
  known?: { time: string; views: Map<string, Row[]> };
}

export interface StartNoticeData {
  dataDirectory: string;
  progress: Progress;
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
    const workerData: StartNoticeData = { dataDirectory, progress: { text }, gauge: this.gauge.shared };
    this.gauge.beat();
    this.thread = new Worker(new URL('start-notice.js', import.meta.url), { workerData });
    this.thread.on('error', failed).unref();
  }

  say(progress: Progress): void {
    this.thread.postMessage(progress);
  }

  /** The thread also ends with the process, which it does not hold up. */
  close(): void {
    clearInterval(this.beats);
    void this.thread.terminate();
  }
}
