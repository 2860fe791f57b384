import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import type { HostInput } from '@belay/gateway';
import { currentProcessor, HostError } from '@belay/linux';
import { Inbox } from './inbox';
import type { PacerAnswer, PacerCall, PacerLoop, PacerSettings } from './pacer-loop';

const FIRST_COLLECTION_MB = 32;

/** Notices and inputs are JSON, which for thousands of ports crosses several times faster than a structured clone. */
export type ToPacerThread = { notice: string; processor: number } | { call: PacerCall; id: number };
export type FromPacerThread = { input: string } | { done: number; refusal?: string; answer?: PacerAnswer };

/** The main thread's handle on a PacerLoop. Call `open` first, and `close` in the end even if `open` failed. */
export interface Pacer extends Pick<PacerLoop, 'tell' | 'call'> {
  /** Blocks until a pacer on another thread has carried out all that it was told, or for at most this long. */
  catchUp?(mostMs: number): void;
}

export interface PacerListener {
  input(input: HostInput): void;
  failed(error: Error): void;
}

/** `bundle` is a program beside this one that calls `servePacer`. */
export function startPacerThread<Data extends { settings: PacerSettings }>(
  bundle: string,
  workerData: Data,
  listener: PacerListener,
): Pacer {
  // In a parallel garbage collection, the real-time thread would wait for helper threads of ordinary priority.
  setFlagsFromString('--no-parallel-scavenge');
  // So it would in the full collections by which V8 shrinks a heap 8 s after its start. Older threads keep theirs.
  setFlagsFromString('--no-memory-reducer');
  // Until its first full collection, V8 lowers a heap's limit to just above its size. What a failure allocates would then start one.
  setFlagsFromString(`--initial-old-space-size=${FIRST_COLLECTION_MB}`);
  const untaken = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(new URL(bundle, import.meta.url), { workerData: { ...workerData, untaken } });
  worker.once('online', () => setFlagsFromString('--memory-reducer --initial-old-space-size=0'));
  const post = (message: ToPacerThread): void => worker.postMessage(message);
  const calls = new Map<number, (refusal?: string, answer?: PacerAnswer) => void>();
  const inbox = new Inbox(listener.input);
  let lastId = 0;
  let ended = false;
  worker.on('message', (message: FromPacerThread) => {
    if ('input' in message) return inbox.add(JSON.parse(message.input));
    inbox.flush();
    calls.get(message.done)?.(message.refusal, message.answer);
    calls.delete(message.done);
  });
  worker.on('error', listener.failed).on('exit', () => {
    ended = true;
    for (const settle of calls.values()) settle();
  });
  return {
    tell(notice) {
      Atomics.add(untaken, 0, 1);
      post({ notice: JSON.stringify(notice), processor: currentProcessor() });
    },
    catchUp(mostMs) {
      const end = performance.now() + mostMs;
      for (let count; !ended && (count = Atomics.load(untaken, 0)) > 0 && performance.now() < end;)
        Atomics.wait(untaken, 0, count, end - performance.now());
    },
    call: (call) =>
      new Promise((resolve, reject) => {
        if (ended) return resolve(undefined);
        calls.set(++lastId, (refusal, answer) => (refusal ? reject(new HostError(refusal)) : resolve(answer)));
        post({ call, id: lastId });
      }),
  };
}
