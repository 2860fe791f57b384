import { once } from 'node:events';
import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { explain, HostError } from './host-error';

const MAX_SOCKET_PATH_BYTES = 107;

async function isServed(path: string): Promise<boolean> {
  const probe = connect(path);
  return once(probe, 'connect')
    .then(() => true)
    .catch(() => false)
    .finally(() => probe.destroy());
}

/** Listens on a Unix socket for its owner only, in place of one that a dead process left. */
export async function listenLocally(path: string, accepted: (socket: Socket) => void): Promise<Server> {
  const refusal = (cause: string): HostError => new HostError(`Cannot listen on ${path}: ${cause}.`);
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) {
    throw refusal(`a socket's path has at most ${MAX_SOCKET_PATH_BYTES} bytes. Choose a shorter one`);
  }
  const server = createServer((socket) => accepted(socket.on('error', () => undefined)));
  try {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() === false) throw refusal('another file has that name');
    if (await isServed(path)) throw refusal('another program serves it. Stop that, or choose another path');
    rmSync(path, { force: true });
    await once(server.listen(path), 'listening');
    chmodSync(path, 0o600);
  } catch (error) {
    server.close();
    throw explain(error, `listen on ${path}`);
  }
  return server.on('error', () => undefined);
}

/** Hands over each line that arrives. A line longer than `maxLength` is never held whole: `tooLong` is called. */
export function readLines(socket: Socket, maxLength: number, take: (line: string) => void, tooLong: () => void): void {
  let partial = '';
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    for (const line of lines) {
      if (line.length > maxLength) return tooLong();
      if (line.trim() !== '' && !socket.writableEnded) take(line);
    }
    if (partial.length <= maxLength) return;
    partial = '';
    tooLong();
  });
}
