import { connect } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { text as readText } from 'node:stream/consumers';
import type { ControlRequest } from './request-schemas';
import { replyTimeoutMs, type ControlReply } from './requests';
import { CONTROL_FORMAT, socketPath } from './socket-path';

/** Who is asking, as the node's log will have it. */
export function operatorName(): string {
  try {
    return `${process.env['SUDO_USER'] ?? userInfo().username}@${hostname()}`;
  } catch {
    return `uid ${process.getuid?.()}@${hostname()}`;
  }
}

function exchange(path: string, line: string, timeoutMs: number): Promise<string> {
  const socket = connect(path);
  socket.setTimeout(timeoutMs, () => socket.destroy(new Error(`no answer came in ${timeoutMs / 1000} s`)));
  socket.write(line);
  return readText(socket);
}

function explain(error: NodeJS.ErrnoException, directory: string): string {
  if (error.code === 'EACCES') return `Only the user that runs the node in ${directory} may talk to it. Try sudo.`;
  return ['ENOENT', 'ECONNREFUSED', 'ENOTDIR'].includes(error.code ?? '')
    ? `No node is running in ${directory}. Give --data the directory that \`belay run\` was given.`
    : `Cannot talk to the node in ${directory}: ${error.message}.`;
}

/** Sends one request to the node that runs in a data directory. */
export async function askNode(dataDirectory: string, request: ControlRequest): Promise<ControlReply> {
  try {
    const { path, release } = socketPath(dataDirectory);
    const line = `${JSON.stringify({ format: CONTROL_FORMAT, by: operatorName(), request })}\n`;
    const text = await exchange(path, line, replyTimeoutMs(request)).finally(release);
    if (!text.endsWith('\n')) throw new Error('it stopped before it answered');
    return JSON.parse(text) as ControlReply;
  } catch (error) {
    throw new Error(explain(error as Error, dataDirectory), { cause: error });
  }
}
