import { getPriority, setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { ControlReply } from '@belay/control';
import type { Served } from './served';
import { type HttpServer, listenHttp } from './server';
import { type HttpSettings, tokenFault } from './settings';
import type { Call, FromHttpThread, ToHttpThread } from './thread';

const RETRY_MS = 1000;
const NICENESS = 10;

const { settings, build } = workerData as { settings: HttpSettings; build: string };
const port = parentPort as MessagePort;
const post = (message: FromHttpThread): void => port.postMessage(message);
const calls = new Map<number, (answer: ToHttpThread) => void>();
let lastId = 0;

port.on('message', (answer: ToHttpThread) => {
  calls.get(answer.id)?.(answer);
  calls.delete(answer.id);
});

async function ask<Result extends ToHttpThread['result']>(call: Call): Promise<Result> {
  const { result, error } = await new Promise<ToHttpThread>((resolve) => {
    calls.set(++lastId, resolve);
    post({ id: lastId, call });
  });
  if (error !== undefined) throw new Error(error);
  return result as Result;
}

const served: Served = {
  build,
  unready: () => ask<string[]>({ type: 'unready' }),
  metrics: (isTrusted) => ask<string>({ type: 'metrics', isTrusted }),
  request: async (request, by) =>
    JSON.parse(new TextDecoder().decode(await ask<Uint8Array>({ type: 'request', request, by }))) as ControlReply,
};

let server: HttpServer | undefined;
let reported: string | undefined | null = null;
for (; ; await sleep(RETRY_MS)) {
  let fault: string | undefined;
  try {
    if (!server) {
      server = await listenHttp(served, settings);
      post({ url: server.url });
      // On Linux this holds for the calling thread alone, so a flood gets only the time that the protocols leave.
      if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + NICENESS));
    }
    fault = tokenFault(settings, server.isLocal)?.message;
  } catch (error) {
    fault = (error as Error).message;
  }
  if (fault !== reported) post({ fault });
  reported = fault;
}
