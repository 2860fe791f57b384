import { once } from 'node:events';
import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { connect, createServer, type Server, type ServerOpts, type Socket } from 'node:net';
import split from 'split2';
import { errorCode, explain, HostError } from './host-error';

const MAX_SOCKET_PATH_BYTES = 107;

/** A server whose queue of connections is full answers EAGAIN. */
async function isServed(path: string): Promise<boolean> {
  const probe = connect(path);
  return once(probe, 'connect')
    .then(() => true)
    .catch((error) => errorCode(error) === 'EAGAIN')
    .finally(() => probe.destroy());
}

/** Listens on a Unix socket for its owner only, in place of one that a dead process left. */
export async function listenLocally(
  path: string,
  accepted: (socket: Socket) => void,
  options: ServerOpts = {},
): Promise<Server> {
  const refusal = (cause: string, code?: string): HostError =>
    new HostError(`Cannot listen on ${path}: ${cause}.`, code);
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) {
    throw refusal(`a socket's path has at most ${MAX_SOCKET_PATH_BYTES} bytes. Choose a shorter one`);
  }
  const server = createServer(options, (socket) => accepted(socket.on('error', () => undefined)));
  try {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() === false) throw refusal('another file has that name');
    if (await isServed(path))
      throw refusal('another program serves it. Stop that, or choose another path', 'EADDRINUSE');
    rmSync(path, { force: true });
    const listening = once(server.listen(path), 'listening');
    // `listen` has bound the path by now, or failed. Nothing is accepted before the event loop turns.
    if (server.listening) chmodSync(path, 0o600);
    await listening;
  } catch (error) {
    server.close();
    throw explain(error, `listen on ${path}`);
  }
  return server.on('error', () => undefined);
}

/** Hands over each line that arrives. A line longer than `maxLength` is never held whole: `tooLong` is called. */
export function readLines(socket: Socket, maxLength: number, take: (line: string) => void, tooLong: () => void): void {
  // A last line without a newline is a message that was cut off, so the socket's end is not passed on.
  const lines = socket.pipe(split({ maxLength }), { end: false });
  lines.on('data', (line: string) => {
    if (line.length > maxLength) lines.destroy(new RangeError());
    else if (line.trim() !== '' && socket.writable && !lines.destroyed) take(line);
  });
  lines.on('error', () => {
    socket.resume();
    tooLong();
  });
}
