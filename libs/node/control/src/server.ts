import { mkdirSync } from 'node:fs';
import type { Socket } from 'node:net';
import { errorCode, hasLibc, listenLocally, lockDirectory } from '@belay/linux';
import { Connections } from './connections';
import { answerEnvelope, encodeReply, MAX_REQUEST_BYTES, SMALL_REQUEST_BYTES, TOO_LARGE } from './envelope';
import { busy, type ControlHandler, type ControlReply } from './requests';
import { socketPath } from './socket-path';

export interface ControlServer {
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 64;
const MAX_LARGE_REQUESTS = 2;
/** How long a client has to send its request, and then again to read the reply. */
const TIMEOUT_MS = 10_000;

/** Serves a connection's one request. `large` holds the connections whose requests are over SMALL_REQUEST_BYTES. */
function serveConnection(socket: Socket, connections: Connections, large: Set<Socket>, handle: ControlHandler): void {
  const chunks: Buffer[] = [];
  let length = 0;
  const finish = (reply: ControlReply): void => {
    large.delete(socket);
    connections.allow(socket, TIMEOUT_MS);
    connections.makeRoomToWrite();
    socket.end(encodeReply(reply));
  };
  connections.add(socket, TIMEOUT_MS);
  socket.once('close', () => large.delete(socket)).once('end', () => socket.isPaused() || socket.destroy());
  socket.on('data', function onData(chunk) {
    const stopReading = (): Buffer[] => {
      socket.off('data', onData).pause();
      return chunks.splice(0);
    };
    chunks.push(chunk);
    if ((length += chunk.length) > SMALL_REQUEST_BYTES) large.add(socket);
    if (length > MAX_REQUEST_BYTES || large.size > MAX_LARGE_REQUESTS) {
      stopReading();
      return finish(length > MAX_REQUEST_BYTES ? TOO_LARGE : busy('Other large requests are under way.'));
    }
    if (!chunk.includes('\n')) return;
    connections.allow(socket, Infinity);
    void answerEnvelope(Buffer.concat(stopReading()), 'socket', handle).then((reply) => {
      finish(reply);
      socket.destroySoon();
    });
  });
}

/** Serves a data directory's socket, for its owner only. It also locks the directory: call it before opening the log. */
export async function serveControl(dataDirectory: string, handle: ControlHandler): Promise<ControlServer> {
  const [connections, large] = [new Connections(MAX_CONNECTIONS), new Set<Socket>()];
  const accept = (socket: Socket): void => serveConnection(socket.unref(), connections, large, handle);
  const held: (() => unknown)[] = [];
  const close = async (): Promise<void> => held.splice(0).forEach((release) => release());
  try {
    mkdirSync(dataDirectory, { recursive: true, mode: 0o700 });
    // Only a lab runs without libc. There, and against a gateway of 0.1.0, the socket alone keeps a second node out.
    if (hasLibc()) held.unshift(lockDirectory(dataDirectory));
    const { path, release } = socketPath(dataDirectory);
    held.unshift(release);
    const server = await listenLocally(path, accept, { allowHalfOpen: true });
    held.unshift(() => server.close());
    return { close };
  } catch (error) {
    await close();
    const cause = ['EAGAIN', 'EADDRINUSE'].includes(errorCode(error) ?? '')
      ? 'another node is running in it. Give each node its own'
      : (error as Error).message.replace(/\.$/, '');
    throw new Error(`Cannot use the data directory ${dataDirectory}: ${cause}.`, { cause: error });
  }
}
