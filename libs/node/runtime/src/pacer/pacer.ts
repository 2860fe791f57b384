import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import type { HostInput } from '@belay/gateway';
import { currentProcessor, HostError } from '@belay/linux';
import { Inbox } from './inbox';
import { MAX_HANG_MS, type PacerCall, PacerLoop, type PacerNotice, type PacerSettings } from './pacer-loop';

/** Notices and inputs are JSON, which for thousands of ports crosses several times faster than a structured clone. */
export type ToPacerThread = { notice: string; processor: number } | { call: PacerCall; id: number };
export type FromPacerThread = { input: string } | { done: number; refusal?: string };

/** The main thread's handle on a PacerLoop. */
export interface Pacer {
  tell(notice: PacerNotice): void;
  call(call: PacerCall): Promise<void>;
}

export type PacerPlace = 'thread' | 'inline';

interface PacerListener {
  input(input: HostInput): void;
  failed(error: Error): void;
}

function onThread(settings: PacerSettings, listener: PacerListener): Pacer {
  // Or the real-time thread would wait, in each collection, for helpers that are not.
  setFlagsFromString('--no-parallel-scavenge');
  const worker = new Worker(new URL('pacer.js', import.meta.url), { workerData: settings });
  const post = (message: ToPacerThread): void => worker.postMessage(message);
  const calls = new Map<number, (refusal?: string) => void>();
  const inbox = new Inbox(listener.input);
  let lastId = 0;
  let ended = false;
  worker.on('message', (message: FromPacerThread) => {
    if ('input' in message) return inbox.add(JSON.parse(message.input));
    inbox.flush();
    calls.get(message.done)?.(message.refusal);
    calls.delete(message.done);
  });
  worker.on('error', listener.failed).on('exit', () => {
    ended = true;
    for (const settle of calls.values()) settle();
  });
  return {
    tell: (notice) => post({ notice: JSON.stringify(notice), processor: currentProcessor() }),
    call: (call) =>
      new Promise((resolve, reject) => {
        if (ended) return resolve();
        calls.set(++lastId, (refusal) => (refusal ? reject(new HostError(refusal)) : resolve()));
        post({ call, id: lastId });
      }),
  };
}

/** Inputs wait for the stack to clear, since they lead to orders and the pacer cannot be entered twice. */
function inline(settings: PacerSettings, listener: PacerListener): Pacer {
  return new PacerLoop(settings, (input) => queueMicrotask(() => listener.input(input)));
}

/** Call `open` on it first, and `close` in the end whatever came of that. */
export function createPacer(
  place: PacerPlace,
  settings: Omit<PacerSettings, 'missedPulses'>,
  listener: PacerListener,
): Pacer {
  const missedPulses = new Int32Array(new SharedArrayBuffer(4));
  const pacer = (place === 'thread' ? onThread : inline)({ ...settings, missedPulses }, listener);
  const pulse = setInterval(() => Atomics.store(missedPulses, 0, 0), MAX_HANG_MS / 10);
  return {
    tell: (notice) => pacer.tell(notice),
    call(call) {
      if (call.type === 'close') clearInterval(pulse);
      return pacer.call(call);
    },
  };
}
