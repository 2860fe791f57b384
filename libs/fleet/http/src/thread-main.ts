import { getPriority, setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { type ControlReply, type ControlRequest, WorkQueue } from '@belay/control';
import { circuitMetrics } from './circuit-metrics';
import { scrapeOnce } from './metrics';
import type { Served } from './served';
import { type HttpServer, listenHttp } from './server';
import { type HttpSettings, tokenFault } from './settings';
import type { Call, FromHttpThread, ToHttpThread } from './thread';
import { trafficMetrics, type TrafficRow } from './traffic-metrics';

const RETRY_MS = 1000;
const NICENESS = 10;

const { settings, build } = workerData as { settings: HttpSettings; build: string };
const port = parentPort as MessagePort;
const post = (message: FromHttpThread): void => port.postMessage(message);
const calls = new Map<number, (answer: ToHttpThread) => void>();
const scrapes = new WorkQueue();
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

const request = async (request: ControlRequest, by: string): Promise<ControlReply> =>
  JSON.parse(new TextDecoder().decode(await ask<Uint8Array>({ type: 'request', request, by }))) as ControlReply;

/** A node may have 100,000 series of circuits and traffic, and writing them would hold the protocols' thread up. */
async function scrape(isTrusted: boolean): Promise<string> {
  const own = await ask<string>({ type: 'metrics', isTrusted });
  const { rows = [] } = await request({ type: 'show', view: 'pw' }, 'metrics');
  const circuits = circuitMetrics(JSON.parse(await ask<string>({ type: 'circuits' })));
  return `${own}\n${await scrapeOnce([...circuits, ...trafficMetrics(rows as unknown as TrafficRow[])], isTrusted)}`;
}

const served: Served = {
  build,
  unready: () => ask<string[]>({ type: 'unready' }),
  metrics: (isTrusted) => scrapes.run(() => scrape(isTrusted), isTrusted),
  request,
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
