import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { HostError, leaveProcessor, runInRealTime } from '@belay/linux';
import type { FromPacerThread, ToPacerThread } from './pacer/pacer';
import { PacerLoop } from './pacer/pacer-loop';

/** Below the kernel's interrupt threads and the guard. */
const PRIORITY = 10;
/** So long a notice comes from the middle of a step that may have thousands of orders still to give. */
const BATCH_CHARACTERS = 4096;

const port = parentPort as MessagePort;
const post = (message: FromPacerThread): void => port.postMessage(message);
const loop = new PacerLoop(workerData, (input) => post({ input: JSON.stringify(input) }));

runInRealTime(PRIORITY);
port.on('message', (message: ToPacerThread) => {
  if ('notice' in message) {
    if (message.notice.length > BATCH_CHARACTERS) leaveProcessor(message.processor);
    return loop.tell(JSON.parse(message.notice));
  }
  loop.call(message.call).then(
    () => post({ done: message.id }),
    (error: unknown) => {
      if (!(error instanceof HostError)) throw error;
      post({ done: message.id, refusal: error.message });
    },
  );
  if (message.call.type === 'close') setImmediate(() => port.close());
});
