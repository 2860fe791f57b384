import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { HostError, leaveProcessor, runInRealTime } from '@belay/linux';
import type { FromPacerThread, ToPacerThread } from './pacer';
import { PacerLoop, type PacerNetwork, type PacerSettings } from './pacer-loop';

/** Below the kernel's interrupt threads and the guard. */
const PRIORITY = 10;
/** A longer notice comes from the middle of a large step, so the pacer leaves that step its processor. */
const BATCH_CHARACTERS = 4096;

/** Runs a PacerLoop on this worker thread, for the `startPacerThread` that started it. */
export function servePacer(settings: PacerSettings, network: PacerNetwork): void {
  const port = parentPort as MessagePort;
  const post = (message: FromPacerThread): void => port.postMessage(message);
  const loop = new PacerLoop(settings, network, (input) => post({ input: JSON.stringify(input) }));
  const { untaken } = workerData as { untaken: Int32Array };
  runInRealTime(PRIORITY);
  port.on('message', (message: ToPacerThread) => {
    if ('notice' in message) {
      if (message.notice.length > BATCH_CHARACTERS) leaveProcessor(message.processor);
      loop.tell(JSON.parse(message.notice));
      if (Atomics.sub(untaken, 0, 1) === 1) Atomics.notify(untaken, 0);
      return;
    }
    loop.call(message.call).then(
      (answer) => post({ done: message.id, answer }),
      (error: unknown) => {
        if (!(error instanceof HostError)) throw error;
        post({ done: message.id, refusal: error.message });
      },
    );
    if (message.call.type === 'close') setImmediate(() => port.close());
  });
}
