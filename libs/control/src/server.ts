import { once } from 'node:events';
import { chmodSync, mkdirSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { answer } from './request-schemas';
import { ControlError, type ControlHandler, type ControlReply } from './requests';
import { CONTROL_FORMAT, socketPath } from './socket-path';

export interface ControlServer {
  close(): Promise<void>;
}

/** Room for the largest configuration file, escaped. */
export const MAX_REQUEST_BYTES = 32 * 2 ** 20;
const MAX_CONNECTIONS = 64;
const IDLE_MS = 10_000;

/** Answers the JSON text `{ format, by, request }`, which is what clients send on the socket and on NATS. */
export async function answerEnvelope(text: string, via: string, handle: ControlHandler): Promise<ControlReply> {
  let envelope: { format?: unknown; by?: unknown; request?: unknown };
  try {
    envelope = Object(JSON.parse(text)) as object;
  } catch {
    return { ok: false, invalid: true, message: 'The request is not JSON.' };
  }
  if (envelope.format !== CONTROL_FORMAT) {
    return { ok: false, invalid: true, message: `This node takes requests of format ${CONTROL_FORMAT}.` };
  }
  const by = typeof envelope.by === 'string' ? envelope.by.slice(0, 100) : 'someone';
  return answer(envelope.request, `${by} (${via})`, handle);
}

function converse(socket: Socket, handle: ControlHandler): void {
  const chunks: Buffer[] = [];
  let length = 0;
  socket.on('error', () => socket.destroy()).setTimeout(IDLE_MS, () => socket.destroy());
  socket.on('data', async function onData(chunk) {
    if ((length += chunk.length) > MAX_REQUEST_BYTES) return void socket.destroy();
    chunks.push(chunk);
    if (!chunk.includes('\n')) return;
    socket.off('data', onData).setTimeout(0);
    const reply = await answerEnvelope(Buffer.concat(chunks).toString(), 'socket', handle);
    socket.setTimeout(IDLE_MS).end(`${JSON.stringify(reply)}\n`);
  });
}

function isServed(path: string): Promise<boolean> {
  const probe = connect(path);
  return once(probe, 'connect')
    .then(
      () => true,
      (error: NodeJS.ErrnoException) => error.code === 'EAGAIN',
    )
    .finally(() => probe.destroy());
}

/** Serves a data directory's socket, for its owner only. It is also the directory's lock: call it before opening the log. */
export async function serveControl(dataDirectory: string, handle: ControlHandler): Promise<ControlServer> {
  const server = createServer((socket) => converse(socket.unref(), handle));
  server.maxConnections = MAX_CONNECTIONS;
  try {
    mkdirSync(dataDirectory, { recursive: true, mode: 0o700 });
    const { path, release } = socketPath(dataDirectory);
    if (await isServed(path)) {
      release();
      throw new Error('another node is running in it. Give each node its own');
    }
    rmSync(path, { force: true });
    const listening = once(server.listen(path), 'listening');
    // `listen` has bound the path by now, or failed. Nothing is accepted before the event loop turns.
    if (server.listening) chmodSync(path, 0o600);
    await listening;
    return {
      async close() {
        if (!server.listening) return;
        server.close();
        release();
      },
    };
  } catch (error) {
    throw new ControlError(`Cannot use the data directory ${dataDirectory}: ${(error as Error).message}.`);
  }
}
