import { mkdirSync } from 'node:fs';
import type { Socket } from 'node:net';
import { listenLocally } from '@belay/linux';
import { Connections } from './connections';
import { type ControlReply, starting } from './requests';
import type { ControlServer } from './server';
import { socketPath, START_SOCKET } from './socket-path';
import type { Progress } from './start-notice';

const MAX_CONNECTIONS = 64;
const TIMEOUT_MS = 120_000;
const SAMPLE_MS = 20;

export interface StartingNode {
  progress(): Progress;
  isWorking(): boolean;
}

function replyOf({ text, known }: Progress, view: string): ControlReply {
  const rows = known?.views.get(view);
  return rows ? { ...starting(`${text} The rows are those of ${known?.time}.`), rows } : starting(text);
}

/** Writes the notice once the node has worked for `patienceMs` in all, from now. */
function answerAfter(patienceMs: number, view: string, socket: Socket, node: StartingNode): void {
  let [workedMs, sampledAt] = [0, performance.now()];
  const sample = (): void => {
    const now = performance.now();
    if (node.isWorking()) workedMs += now - sampledAt;
    sampledAt = now;
    if (socket.destroyed) return;
    if (workedMs < patienceMs) setTimeout(sample, SAMPLE_MS);
    else socket.end(`${JSON.stringify(replyOf(node.progress(), view))}\n`);
  };
  sample();
}

/** A client sends one line: the milliseconds of the node's work for which it would rather wait for its real answer, and any view that it wants. */
export async function serveStartNotice(dataDirectory: string, node: StartingNode): Promise<ControlServer> {
  mkdirSync(dataDirectory, { recursive: true, mode: 0o700 });
  const connections = new Connections(MAX_CONNECTIONS);
  const { path, release } = socketPath(dataDirectory, START_SOCKET);
  const server = await listenLocally(path, (socket) => {
    connections.add(socket, TIMEOUT_MS);
    socket.once('data', (line) => {
      const [patienceMs, view = ''] = line.toString().trim().split(' ');
      answerAfter(Number(patienceMs), view, socket, node);
    });
  });
  return {
    close: async () => {
      server.close();
      connections.close();
      release();
    },
  };
}
